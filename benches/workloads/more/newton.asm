* Short floating point, as a FORTRAN compiler writes it: square roots
* by Newton's method and a series for the exponential, with the
* conversions from and to integers. Returns its checksum in R0.
NEWTON   CSECT
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         SR    0,0
         L     11,=F'1800000'
VALUE    LR    2,11
         N     2,=F'1023'
         LA    2,1(,2)
         ST    2,FLOATER+4
         SDR   0,0
         AD    0,FLOATER
         STE   0,X
         BAL   14,SQRT
         STE   0,ROOT
         AL    0,ROOT
         DE    0,=E'-16'
         BAL   14,EXP
         ME    0,ROOT
         ME    0,=E'1000'
         AW    0,FIXER
         STD   0,FIXED
         AL    0,FIXED+4
         BCT   11,VALUE
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
*
* Gives the square root of X in F0.
SQRT     LE    0,X
         AE    0,=E'1'
         HER   0,0
IMPROVE  LE    2,X
         DER   2,0
         AER   2,0
         HER   2,2
         LER   4,2
         SER   4,0
         LPER  4,4
         LER   0,2
         CE    4,=E'0.001'
         BH    IMPROVE
         BR    14
*
* Raises e to the power in F0.
EXP      STE   0,POWER
         LE    0,=E'1'
         LER   2,0
         LER   4,0
         LA    3,10
TERM     ME    2,POWER
         DER   2,4
         AER   0,2
         AE    4,=E'1'
         BCT   3,TERM
         BR    14
*
         LTORG
         DS    0D
FLOATER  DC    X'4E00000000000000'
FIXER    DC    X'4E00000000000000'
FIXED    DS    D
X        DS    E
ROOT     DS    E
POWER    DS    E
         END   NEWTON
