# An office floor of 19 by 11 m with doors of 0.9 m, in the format of Nav2's map saver.
image: office.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
