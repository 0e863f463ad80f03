* CRC-32 of a buffer, a byte at a time from a table, in subroutines
* that BAL calls. Returns its checksum in R0.
CRC      CSECT
         STM   14,12,12(13)
         LR    12,15
         USING CRC,12
         BAL   11,MAKETAB
         BAL   11,MAKEBUF
NEXTPASS BAL   11,DIGEST
         L     2,TOTAL
         AL    2,RESULT
         ST    2,TOTAL
         STC   2,BUFFER            each pass feeds the next
         L     2,PASSES
         S     2,=F'1'
         ST    2,PASSES
         BP    NEXTPASS
         L     0,TOTAL
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
*
MAKETAB  SR    4,4
         LA    6,4
         LA    7,1020
ENTRY    LR    2,4
         SRL   2,2
         LA    5,8
BIT      SRDL  2,1
         LTR   3,3
         BNM   ZERO
         X     2,POLY
ZERO     BCT   5,BIT
         ST    2,TABLE(4)
         BXLE  4,6,ENTRY
         BR    11
*
MAKEBUF  LA    4,L'BUFFER
FILL     LR    2,4
         MH    2,=H'37'
         STC   2,BUFFER-1(4)
         BCT   4,FILL
         BR    11
*
DIGEST   L     2,=F'-1'
         SR    4,4
         LA    6,1
         LA    7,L'BUFFER-1
BYTE     SR    3,3
         IC    3,BUFFER(4)
         XR    3,2
         N     3,=F'255'
         SLL   3,2
         SRL   2,8
         X     2,TABLE(3)
         BXLE  4,6,BYTE
         X     2,=F'-1'
         ST    2,RESULT
         BR    11
*
         LTORG
PASSES   DC    F'45000'
TOTAL    DC    F'0'
RESULT   DS    F
POLY     DC    X'EDB88320'
TABLE    DS    256F
BUFFER   DS    CL2000
         END   CRC
