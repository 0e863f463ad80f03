* A block of the wrong length goes to SYNAD, and EROPT says what then.
         OPEN  (OUT,OUTPUT)
         LA    2,4
         LA    3,=C'AAAABBBBBBCCCC'
         BAL   9,WRITE
         LA    2,6
         BAL   9,WRITE
         LA    2,4
         BAL   9,WRITE
         CLOSE (OUT)
         OPEN  (SKIP)
NEXT     GET   SKIP,AREA
         SHOW  GOT,AREA,4
         B     NEXT
SKIPPED  CLOSE (SKIP)
         OPEN  (BASIC)
READING  READ  GETONE,SF,BASIC,AREA
         CHECK GETONE
         SHOW  EVENT,GETONE,1
         B     READING
WRITE    STH   2,OUT+82
         PUT   OUT,(3)
         AR    3,2
         BR    9
QSYNAD   LR    8,14
         SYNADAF ACSMETH=QSAM
         B     REPORT
BSYNAD   LR    8,14
         SYNADAF ACSMETH=BSAM
REPORT   LR    7,1
         SHOW  LENGTHS,0(,7),8
         SHOW  MESSAGE,71(,7),36
         SHOW  METHOD,121(,7),5
         SYNADRLS
         BR    8
OUT      DCB   DDNAME=WORK,DSORG=PS,MACRF=PM,RECFM=U,BLKSIZE=6
SKIP     DCB   DDNAME=WORK,DSORG=PS,MACRF=GM,RECFM=F,BLKSIZE=4,        X
               LRECL=4,SYNAD=QSYNAD,EROPT=SKP,EODAD=SKIPPED
BASIC    DCB   DDNAME=WORK,DSORG=PS,MACRF=R,RECFM=F,BLKSIZE=4,         X
               SYNAD=BSYNAD,EODAD=DONE
