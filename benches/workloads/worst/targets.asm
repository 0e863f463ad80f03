* One branch with 4,096 targets, taken in a scattered order, each of
* them two instructions long.
         MACRO
         CASES
         LCLA  &I
.CASE    LA    2,&I.(,2)
         BR    14
         DC    H'0'
&I       SETA  &I+1
         AIF   (&I LT 4096).CASE
         MEND
TARGETS  BEGIN 15000000
PASS     A     3,=A(8*1237)
         N     3,=A(8*4095)
         BAL   14,TABLE(3)
         ALR   0,2
         BCT   11,PASS
         FINISH
         LTORG
TABLE    DS    0H
         CASES
         END
