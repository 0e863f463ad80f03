* Rewrites three opcodes of its own loop at every pass.
OPCODES  BEGIN 7000000
PASS     LR    4,11
         N     4,=F'7'
         IC    5,RRCODES(4)
         STC   5,FIRST
         IC    5,RRCODES+1(4)
         STC   5,SECOND
         IC    5,RXCODES(4)
         STC   5,THIRD
FIRST    AR    2,11
SECOND   AR    3,2
THIRD    A     3,=F'12345'
         ALR   0,3
         BCT   11,PASS
         FINISH
RRCODES  DC    X'1A1B171E1F1614181A'
RXCODES  DC    X'5A5B575E5F565458'
         LTORG
         END
