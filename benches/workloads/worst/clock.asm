* Reads the clock, which no region does, after every few instructions.
CLOCK    BEGIN 400000
PASS     ALR   2,11
         STCK  NOW
         XR    3,2
         ALR   0,3
         STCK  NOW
         BCT   11,PASS
         FINISH
NOW      DS    D
         END
