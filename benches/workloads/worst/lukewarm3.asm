* Many blocks, each run three times the hot threshold.
LUKEWARM BEGIN 9000
         BALR  9,0
         BLOCKS 1600
         BCTR  11,9
         FINISH
         END
