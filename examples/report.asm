* An invoice in packed decimal: multiplies, rounds, totals, and edits
* with a floating dollar sign.
*
*   s360jit run examples/report.asm
*
* R2 the item   R3 the items left   R11 the way back from PRINT
*
REPORT   CSECT
         STM   R14,R12,12(R13)
         LR    R12,R15
         USING REPORT,R12
         LA    R2,ITEMS
         LA    R3,(ITEMSEND-ITEMS)/ITEMLEN
         USING ITEM,R2
NEXT     ZAP   AMOUNT,PRICE
         MP    AMOUNT,QUANTITY
         AP    TOTAL,AMOUNT
         MVC   CAPTION,NAME
         BAL   R11,PRINT
         LA    R2,ITEMLEN(,R2)
         BCT   R3,NEXT
*
         ZAP   AMOUNT,TOTAL
         MP    AMOUNT,=P'725'     7.25% adds four decimal places
         SRP   AMOUNT,64-4,5      so shift right four, and round
         AP    TOTAL,AMOUNT
         MVC   CAPTION,=CL12'TAX'
         BAL   R11,PRINT
         ZAP   AMOUNT,TOTAL
         MVC   CAPTION,=CL12'TOTAL'
         BAL   R11,PRINT
         LM    R14,R12,12(R13)
         SR    R15,R15
         BR    R14
*
* Prints CAPTION and the last seven digits of AMOUNT.
*
PRINT    MVC   MONEY,PATTERN
         LA    R1,MONEY+6         where the first digit is, below $1
         EDMK  MONEY,AMOUNT+4
         BCTR  R1,0
         MVI   0(R1),C'$'
         XPRNT CAPTION,L'CAPTION+L'MONEY
         BR    R11
*
         LTORG
ITEMS    DC    CL12'CARD READER',PL2'2',PL4'1299.50'
         DC    CL12'RIBBON',PL2'12',PL4'4.35'
         DC    CL12'CARD',PL2'80',PL4'0.01'
ITEMSEND EQU   *
AMOUNT   DS    PL8                in cents
TOTAL    DC    PL8'0'
PATTERN  DC    X'4020206B2021204B2020'
CAPTION  DS    CL12
MONEY    DS    CL10
*
ITEM     DSECT
NAME     DS    CL12
QUANTITY DS    PL2
PRICE    DS    PL4
ITEMLEN  EQU   *-ITEM
         YREGS
         END   REPORT
