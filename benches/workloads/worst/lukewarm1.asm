* Thousands of blocks, each run just past the hot threshold.
LUKEWARM BEGIN 3600
         BALR  9,0
         BLOCKS 4000
         BCTR  11,9
         FINISH
         END
