* Hundreds of blocks, each run just past the hot threshold.
LUKEWARM BEGIN 57600
         BALR  9,0
         BLOCKS 250
         BCTR  11,9
         FINISH
         END
