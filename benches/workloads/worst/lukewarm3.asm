* Many blocks, each run three times the hot threshold.
LUKEWARM BEGIN 144000
         BALR  9,0
         BLOCKS 100
         BCTR  11,9
         FINISH
         END
