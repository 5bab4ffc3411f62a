"""Many runs of one diagram: grouped by structure, compiled once, and run as SIMD lanes on many workers."""
