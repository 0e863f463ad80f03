* External subroutines with standard linkage. MAIN calls LCM, which
* calls GCD. A routine that calls another chains a save area of its own
* to its caller's; GCD calls nothing, so it needs none.
*
*   s360jit run examples/subroutines.asm
*
MAIN     CSECT
         SAVE  (14,12)
         LR    R12,R15
         USING MAIN,R12
         LA    R2,MAINSAVE
         ST    R13,4(,R2)         the back chain
         ST    R2,8(,R13)         the forward chain
         LR    R13,R2
         CALL  LCM,(FIRST,SECOND,ANSWER),VL
         L     R2,ANSWER
         XDECO R2,NUMBER
         XPRNT LINE,L'LINE+L'NUMBER
         L     R13,4(,R13)
         RETURN (14,12),RC=0
MAINSAVE DS    18F
FIRST    DC    F'84'
SECOND   DC    F'120'
ANSWER   DS    F
LINE     DC    C'The least common multiple of 84 and 120 is'
NUMBER   DS    CL12
         DROP  R12
*
* LCM(A,B,RESULT), with its linkage written out, not made by macros.
*
LCM      CSECT
         STM   R14,R12,12(R13)
         LR    R12,R15
         USING LCM,R12
         LA    R2,LCMSAVE
         ST    R13,4(,R2)
         ST    R2,8(,R13)
         LR    R13,R2
         LM    R2,R4,0(R1)        the three addresses
         L     R15,=V(GCD)        GCD takes the same list
         BALR  R14,R15
         L     R7,0(,R2)
         M     R6,0(,R3)
         DR    R6,R15             A times B, over their GCD
         ST    R7,0(,R4)
         L     R13,4(,R13)
         LM    R14,R12,12(R13)
         BR    R14
         LTORG
LCMSAVE  DS    18F
         DROP  R12
*
* GCD(A,B) returns its result in R15, by Euclid's algorithm.
*
GCD      CSECT
         SAVE  (14,12)
         USING GCD,R15
         LM    R2,R3,0(R1)
         L     R4,0(,R2)
         L     R6,0(,R3)
STEP     SRDA  R4,32
         DR    R4,R6              the remainder is in R4
         LR    R2,R6
         LTR   R6,R4
         LR    R4,R2
         BNZ   STEP
         RETURN (14,12),RC=(R4)
         YREGS
         END   MAIN
