* Over a hundred blocks, each run just past the hot threshold.
LUKEWARM BEGIN 115200
         BALR  9,0
         BLOCKS 125
         BCTR  11,9
         FINISH
         END
