* A displacement reaches 4096 bytes, so a larger program needs several
* base registers. This one fills a table of 2500 squares, and its other
* fields lie beyond the table, where only the third base reaches.
*
*   s360jit run examples/bases.asm
*
BASES    CSECT
         STM   R14,R12,12(R13)
         LR    R10,R15
         LA    R11,2048(,R10)     LA adds at most 4095, so take two
         LA    R11,2048(,R11)
         LA    R12,2048(,R11)
         LA    R12,2048(,R12)
         USING BASES,R10,R11,R12
*
         SR    R2,R2              the offset of an entry
         SR    R3,R3              its number
         LM    R6,R7,STRIDE       by R12
FILL     LA    R3,1(,R3)
         LR    R5,R3
         MR    R4,R3
         ST    R5,SQUARES(R2)     by R10, with an index
         BXLE  R2,R6,FILL
*
         L     R5,SQUARES+4*1499  by R11
         XDECO R5,MIDDLE
         L     R5,SQUARES+4*2499  by R12
         XDECO R5,LAST
         XPRNT LINE,LINELEN
         LM    R14,R12,12(R13)
         SR    R15,R15
         BR    R14
*
SQUARES  DS    2500F
STRIDE   DC    A(4,4*2499)
LINE     DC    C'The squares of 1500 and 2500:'
MIDDLE   DS    CL12
LAST     DS    CL12
LINELEN  EQU   *-LINE
         YREGS
         END   BASES
