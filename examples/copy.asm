* Copies one data set to another with QSAM, and counts the records.
*
*   s360jit run examples/copy.asm --dd SYSUT1=a.txt --dd SYSUT2=b.txt
*
COPY     CSECT
         SAVE  (14,12)
         LR    R12,R15
         USING COPY,R12
         LA    R2,SAVEAREA
         ST    R13,4(,R2)
         ST    R2,8(,R13)
         LR    R13,R2
*
         LA    R3,8               the return code, if a DD is missing
         OPEN  (SOURCE,(INPUT),TARGET,(OUTPUT))
         LTR   R15,R15
         BNZ   FINISH
         SR    R2,R2
NEXT     GET   SOURCE             locate mode: R1 points to the record
         PUT   TARGET,(R1)        move mode: it is copied from there
         A     R2,=F'1'
         B     NEXT
*
ENDED    XDECO R2,COUNT           GET comes here at the end of the data
         WTO   MF=(E,MESSAGE)
         SR    R3,R3
FINISH   CLOSE (SOURCE,,TARGET)
         L     R13,4(,R13)
         RETURN (14,12),RC=(R3)
*
         LTORG
SAVEAREA DS    18F
SOURCE   DCB   DDNAME=SYSUT1,DSORG=PS,MACRF=GL,RECFM=FB,LRECL=80,      X
               EODAD=ENDED
TARGET   DCB   DDNAME=SYSUT2,DSORG=PS,MACRF=PM,RECFM=FB,LRECL=80
MESSAGE  WTO   '123456789012 records copied',MF=L
COUNT    EQU   MESSAGE+4          past the length and the flags
         YREGS
         END   COPY
