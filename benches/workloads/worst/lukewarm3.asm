* Many blocks, each run three times the hot threshold.
LUKEWARM BEGIN 288000
         BALR  9,0
         BLOCKS 50
         BCTR  11,9
         FINISH
         END
