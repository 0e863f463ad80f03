* The source of a stored deck: each kind of card and of constant.
         ENTRY START,TOTAL
         EXTRN TABLE
         WXTRN ABSENT
SHARED   COM
SCRATCH  DS    F
FIRST    CSECT
TOTAL    DC    PL4'0'
START    STM   14,12,12(13)
         LR    12,15
         USING START,12
         LM    2,7,POINTERS
         L     15,=V(SECOND)
         BALR  14,15
         ST    8,0(,4)
         L     9,0(,3)
         LD    2,=D'0.1'
         XPRNT TEXT,L'TEXT
         L     14,12(,13)
         LA    15,42
         BR    14
POINTERS DC    A(TOTAL,TABLE+4,SCRATCH,ABSENT,TABLE-FIRST)
         DC    X'80',AL3(SECOND)
TEXT     DC    CL70'A LINE THAT NEEDS MORE THAN ONE TXT CARD'
         ORG   TEXT+2
         DC    C'TEXT'
         ORG
         DS    100X
         LTORG
SECOND   CSECT
         USING SECOND,15
         AP    0(4,2),=P'1234'
         L     8,=A(TEXT)
         BR    14
         LTORG
         END   START
