* Hundreds of blocks, each run eight times the hot threshold.
LUKEWARM BEGIN 24000
         BALR  9,0
         BLOCKS 600
         BCTR  11,9
         FINISH
         END
