* Tens of blocks, each run eight times the hot threshold.
LUKEWARM BEGIN 768000
         BALR  9,0
         BLOCKS 20
         BCTR  11,9
         FINISH
         END
