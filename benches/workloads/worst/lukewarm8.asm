* Tens of blocks, each run eight times the hot threshold.
LUKEWARM BEGIN 384000
         BALR  9,0
         BLOCKS 40
         BCTR  11,9
         FINISH
         END
