* Posts card images to accounts and edits a report: EX of PACK, packed
* fields of up to 16 bytes, MP, DP, SRP, ED, EDMK and UNPK, with a
* control break. Returns its checksum in R0.
CARD     DSECT
CARDACCT DS    CL2
CARDTYPE DS    C
CARDAMT  DS    CL13                digits, then blanks
CARDLEN  EQU   *-CARD
ACCOUNT  DSECT
ACCTNAME DS    CL12
BALANCE  DS    PL9
RATE     DS    PL3
ACCTLEN  EQU   *-ACCOUNT
*
LEDGER   CSECT
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         USING CARD,8
         USING ACCOUNT,9
         SR    0,0
BATCH    LA    8,CARDS
READ     BAL   10,POST
         BAL   10,DETAIL
         LA    8,CARDLEN(,8)
         CLI   CARDACCT,C'*'
         BNE   READ
         BAL   10,SUMMARY
         SP    BATCHES,=P'1'
         BP    BATCH
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
*
POST     PACK  DOUBLE,CARDACCT
         CVB   9,DOUBLE
         MH    9,=Y(ACCTLEN)
         LA    9,MASTER(9)
         LA    2,CARDAMT
         LR    3,2
SCAN     LA    3,1(,3)
         CLI   0(3),C' '
         BNE   SCAN
         SR    3,2
         BCTR  3,0
         EX    3,PACKAMT
         AP    AMOUNT,BATCHES
         CLI   CARDTYPE,C'D'
         BE    DEBIT
         AP    BALANCE,AMOUNT
         B     ACCRUE
DEBIT    SP    BALANCE,AMOUNT
ACCRUE   ZAP   PRODUCT,BALANCE
         MP    PRODUCT,RATE
         DP    PRODUCT,=P'365'
         SRP   PRODUCT(14),64-5,5
         ZAP   INTEREST,PRODUCT(14)
         AP    TOTAL,INTEREST
         AP    POSTED,=P'1'
         BR    10
PACKAMT  PACK  AMOUNT,0(0,2)
*
DETAIL   MVI   LINE,C' '
         MVC   LINE+1(L'LINE-1),LINE
         MVC   LINE+1(12),ACCTNAME
         UNPK  LINE+14(7),POSTED
         OI    LINE+20,X'F0'
         MVC   LINE+24(L'MONEY),MONEY
         LA    1,LINE+24+19
         EDMK  LINE+24(L'MONEY),BALANCE
         BCTR  1,0
         MVI   0(1),C'$'
         MVC   LINE+52(L'MONEY),MONEY
         ED    LINE+52(L'MONEY),INTEREST
         AL    0,LINE+16
         AL    0,LINE+32
         AL    0,LINE+44
         AL    0,LINE+72
         BR    10
*
SUMMARY  AP    GRAND,TOTAL
         ZAP   TOTAL,=P'0'
         CP    GRAND,=P'0'
         BE    SUMMED
         UNPK  LINE(15),GRAND+8(8)
         AL    0,LINE+8
         AL    0,GRAND+12
SUMMED   BR    10
*
         LTORG
DOUBLE   DS    D
GRAND    DC    PL16'0'
LINE     DS    CL132
PRODUCT  DS    PL16
TOTAL    DC    PL12'0'
INTEREST DS    PL9
AMOUNT   DS    PL7
POSTED   DC    PL4'0'
BATCHES  DC    PL4'130000'
MONEY    DC    X'402020206B2020206B2020206B2020206B2021204B2020C3D9'
MASTER   DC    CL12'CASH',PL9'125000',PL3'1250'
         DC    CL12'RECEIVABLES',PL9'98000075',PL3'8125'
         DC    CL12'PAYABLES',PL9'-4400010',PL3'4500'
         DC    CL12'MORTGAGE',PL9'-7500000000',PL3'11875'
CARDS    DC    CL16'00C1999'
         DC    CL16'01C25000000'
         DC    CL16'02D731250'
         DC    CL16'03C5'
         DC    CL16'00D87'
         DC    CL16'03D1200450075'
         DC    CL16'01D64000'
         DC    CL16'02C310'
         DC    C'*'
         END   LEDGER
