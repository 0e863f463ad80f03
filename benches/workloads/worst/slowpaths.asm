* A loop of instructions whose operands are all exceptional: moves
* that overlap, overflow with the mask off, the longest decimal
* fields, and floating point that is unnormalised or underflows.
SLOW     BEGIN 1500000
PASS     ST    11,FIELD
         MVC   FIELD+3(21),FIELD
         XC    FIELD+1(11),FIELD
         TR    TABLE(8),TABLE
         AL    0,FIELD+8
         ZAP   SMALL,=P'999'
         AP    SMALL,=P'999'
         ZAP   WIDE,=P'123456789012345678901234567'
         DP    WIDE,=P'98765432109'
         PACK  FIELD(5),FIELD+2(7)
         L     2,=X'7FFFFFF0'
         SLA   2,3
         LD    0,TINY
         MDR   0,0
         LD    2,RAGGED
         DD    2,RAGGED
         SDR   2,2
         LD    4,RAGGED
         AD    4,RAGGED
         STD   4,FIELD+16
         AL    0,FIELD+20
         AL    0,WIDE+4
         ALR   0,2
         BCT   11,PASS
         FINISH
         LTORG
         DS    0D
TINY     DC    X'0110000000000000'
RAGGED   DC    X'4800000000123456'
FIELD    DC    XL24'00'
WIDE     DS    PL16
SMALL    DS    PL2
TABLE    DC    X'0102030405060700'
         END
