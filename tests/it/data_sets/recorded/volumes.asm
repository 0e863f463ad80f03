* FEOV goes on to the next data set, and from the last to EODAD.
         OPEN  (ONE,OUTPUT,TWO,OUTPUT)
         LA    2,5
         LA    3,TEXT
FILLING  PUT   ONE,(3)
         PUT   TWO,5(,3)
         LA    3,1(,3)
         BCT   2,FILLING
         CLOSE (ONE,,TWO)
         OPEN  (QUEUED)
         GET   QUEUED,AREA
         SHOW  FIRST,AREA,1
         FEOV  QUEUED
         GET   QUEUED,AREA
         SHOW  SECOND,AREA,1
         FEOV  QUEUED,REWIND
         SHOW  BACK,TEXT,1
         GET   QUEUED,AREA
         SHOW  BEYOND,AREA,1
         B     DONE
QEND     SHOW  ENDED,AREA,1
         CLOSE (QUEUED)
         OPEN  (QUEUED)
         MVC   QUEUED+33(3),=AL3(QEND2)
         FEOV  QUEUED,LEAVE
ALL      GET   QUEUED,AREA
         SHOW  UNREAD,AREA,1
         B     ALL
QEND2    CLOSE (QUEUED)
         OPEN  (BASIC)
         LA    2,BASIC
BLOCKS   READ  EVENT,SF,BASIC,AREA
         CHECK EVENT
         SHOW  BLOCK,AREA,2
         FEOV  (2)
         SHOW  BACK,TEXT,1
         B     BLOCKS
BEND     SHOW  ENDED,AREA,2
         B     DONE
TEXT     DC    C'ABCDE12345'
ONE      DCB   DDNAME=FIRST,DSORG=PS,MACRF=PM,RECFM=FB,LRECL=1,        X
               BLKSIZE=2
TWO      DCB   DDNAME=SECOND,DSORG=PS,MACRF=PM,RECFM=FB,LRECL=1,       X
               BLKSIZE=2
QUEUED   DCB   DDNAME=BOTH,DSORG=PS,MACRF=GM,EODAD=QEND
BASIC    DCB   DDNAME=BOTH,DSORG=PS,MACRF=R,EODAD=BEND
