description: >-
  A Panasonic 18650PF at 25 °C, fitted to measurements by Phillip Kollmeyer, University of Wisconsin-Madison,
  doi:10.17632/wykht8y7tg.1.
parameters:                 # ocv, r0, r and tau are what the study three_tests of battery_fit finds
  capacity: 2.997           # Ah, of the slow discharge
  ocv_points: [0, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.55, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1]
  ocv: [3.0720, 3.1857, 3.3189, 3.3586, 3.4194, 3.4908, 3.5346, 3.5895, 3.6528,
        3.6947, 3.7506, 3.8536, 3.9367, 3.9958, 4.0566, 4.1052, 4.1321, 4.1702]     # V
  r_points: [0.1, 0.15, 0.2, 0.3, 0.5, 0.8, 1]
  r0: [0.0138, 0.0049, 0.0080, 0.0113, 0.0129, 0.0066, 0.0178]      # ohm
  r:                        # ohm, a row for each RC branch
    - [0.0666, 0.0510, 0.0286, 0.0199, 0.0166, 0.0239, 0.0186]
    - [0.0722, 0.0359, 0.0112, 0.0128, 0.0132, 0.0145, 0.0224]
    - [0.0613, 0.0002, 0.0200, 0.0289, 0.0148, 0.0221, 0.0175]
  tau: [0.117, 19.1, 232]   # s
