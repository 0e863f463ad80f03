* Reads channel programs from the IPL reader, runs each, and punches a
* card on 01D: the CSWs, a sum of the data area, and the sense bytes.
*
* A case is three cards: the device at 0, the CAW at 4, then CCWs and
* IDAWs. The data area has four blocks, with the keys 3, 3, 5 and
* fetch protection, and 5.
DRIVER   START 0
         USING DRIVER,0
         DC    X'00000000',A(BEGIN)
CSW      EQU   DRIVER+64
CAW      EQU   DRIVER+72
         ORG   DRIVER+X'200'
BEGIN    LM    8,9,=A(X'3000',X'4000')     the case, and the data area
         LR    2,9
         LA    3,KEYS
         LA    4,4
KEY      IC    1,0(,3)
         SSK   1,2
         LA    2,2048(,2)
         LA    3,1(,3)
         BCT   4,KEY
CASE     LA    2,X'00C'
         LA    1,READ
         BAL   14,RUN
         TM    STATUS+4,X'01'
         BO    DONE
         LA    3,0                fill the area with capital letters
         LA    4,4
         LA    5,4095
         LA    5,4093(,5)
FILL     LR    1,3
         MH    1,=H'12345'
         M     0,=F'987654321'
         N     1,=X'07070707'
         AL    1,=C'AAAA'
         ST    1,0(3,9)
         BXLE  3,4,FILL
         LH    2,0(,8)
         L     1,4(,8)
         BAL   14,RUN
         MVC   CARD(16),FIRST
         SR    1,1
         SR    3,3
SUM      MH    1,=H'31'
         AL    1,0(3,9)
         BXLE  3,4,SUM
         ST    1,CARD+16
         XC    CARD+20(24),CARD+20
         LA    1,SENSE
         BAL   14,RUN
         LA    2,X'01D'
         LA    1,PUNCH
         BAL   14,RUN
         B     CASE
DONE     LA    2,X'01F'
         LA    1,SAY
         BAL   14,RUN
         LPSW  HALT
*
* Runs the program of the CAW in R1 on the device in R2. STATUS is the
* last CSW, and FIRST the one before it, which a PCI gives.
RUN      ST    1,CAW
         XC    FIRST(16),FIRST
         SIO   0(2)
POLL     TIO   0(2)
         BC    2,POLL
         BCR   9,14
         MVC   FIRST,STATUS
         MVC   STATUS,CSW
         B     POLL
*
HALT     DC    0D'0',X'00020000',A(0)
READ     CCW   X'02',X'3000',X'60',80
         CCW   X'02',X'3050',X'60',80
         CCW   X'02',X'30A0',X'20',80
SENSE    CCW   X'04',CARD+20,X'20',24
PUNCH    CCW   X'01',CARD,X'20',44
SAY      CCW   X'09',TEXT,X'20',L'TEXT
FIRST    DS    D
STATUS   DS    D
CARD     DS    CL44
KEYS     DC    X'30305850'
TEXT     DC    C'ALL CASES RUN'
         LTORG
         END
