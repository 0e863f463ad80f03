$JOB
* Reads numbers from cards into a table, then prints them from last
* to first with their sum. The $JOB and $ENTRY cards choose the assist
* environment, where the first byte of a line is carriage control.
*
*   s360jit run examples/table.asm
*
* R2 a number   R3 the next free entry   R4 the count   R5 the sum
*
TABLE    CSECT
         USING TABLE,15
         LA    3,ENTRIES
         SR    4,4
         SR    5,5
READ     XREAD CARD,80
         BNZ   SHOW               the end of the cards
         LA    1,CARD
SCAN     XDECI 2,0(,1)            leaves R1 just past the number
         BO    READ               no more numbers on this card
         C     4,ROOM
         BNL   SHOW
         ST    2,0(,3)
         LA    3,4(,3)
         LA    4,1(,4)
         B     SCAN
*
SHOW     XPRNT HEADING,L'HEADING
         LTR   4,4
         BZ    TOTAL
BACK     S     3,=F'4'
         L     2,0(,3)
         AR    5,2
         XDECO 2,NUMBER
         XPRNT DETAIL,13
         BCT   4,BACK
TOTAL    XDECO 5,SUM
         XPRNT FOOTING,20
         BR    14
*
         LTORG
ROOM     DC    F'50'
ENTRIES  DS    50F
CARD     DS    CL80
         DC    C'*'               stops XDECI at the end of the card
HEADING  DC    C' LAST TO FIRST'
DETAIL   DC    C' '
NUMBER   DS    CL12
FOOTING  DC    C'0'               0 leaves a blank line
SUM      DS    CL12
         DC    C' IN ALL'
         END   TABLE
$ENTRY
12 7 -3
400
   25    9
