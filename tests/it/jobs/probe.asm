* Does what its PARM says. A number is its return code, ABEND ends it
* with U0007, COPY copies IN to OUT, and other text is written to OUT.
PROBE    CSECT
         STM   14,12,12(13)
         LR    12,15
         USING PROBE,12
         ST    13,SAVE+4
         LA    13,SAVE
         L     2,0(,1)
         LH    3,0(,2)             THE LENGTH OF THE PARM
         SR    9,9                 THE RETURN CODE
         LTR   3,3
         BZ    SHOW
         CLC   2(5,2),=C'ABEND'
         BE    FAIL
         CLC   2(4,2),=C'COPY'
         BE    COPY
         CLI   2(2),C'0'
         BL    SHOW
         BCTR  3,0
         EX    3,PACK
         CVB   9,NUMBER
         B     DONE
PACK     PACK  NUMBER,2(0,2)
MOVE     MVC   LINE+1(0),2(2)
FAIL     ABEND 7
SHOW     LA    4,LINE+1(3)
         SH    3,=H'1'
         BM    EMPTY
         EX    3,MOVE
EMPTY    MVI   0(4),C'>'
         OPEN  (OUT,(OUTPUT))
         PUT   OUT,LINE
         B     CLOSE
COPY     OPEN  (IN,,OUT,(OUTPUT))
NEXT     GET   IN,LINE
         PUT   OUT,LINE
         B     NEXT
END      CLOSE (IN)
CLOSE    CLOSE (OUT)
DONE     L     13,SAVE+4
         LR    15,9
         RETURN (14,12),RC=(15)
NUMBER   DS    D
SAVE     DS    18F
LINE     DC    CL120'<'
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=GM,EODAD=END,RECFM=F,          X
               LRECL=80,BLKSIZE=80
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=PM,RECFM=F,LRECL=80,          X
               BLKSIZE=80
         END
