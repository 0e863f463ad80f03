* BDAM lends a buffer to READ, and WRITE or FREEDBUF takes it back.
         OPEN  (CREATE,OUTPUT)
         LA    2,3
         LA    3,TEXT
LOADING  WRITE REAL,SF,CREATE,(3)
         CHECK REAL
         LA    3,10(,3)
         BCT   2,LOADING
         CLOSE (CREATE)
         OPEN  (DIRECT,UPDAT)
         SHOW  BUFFERS,DIRECT+20,1
         READ  ONE,DI,DIRECT,'S','S','S',FIRST
         CHECK ONE
         L     2,ONE+12
         L     3,ONE+20
         SHOW  DATA,0(,2),8
         SHOW  KEY,0(,3),2
         SR    3,2
         SHOWR KEYPLACE,3
         READ  TWO,DK,DIRECT,'S','S',TEXT+20,FIRST
         CHECK TWO
         L     4,TWO+12
         SHOW  BYKEY,0(,4),8
         SHOW  KEPT,0(,2),8
         MVI   0(2),C'*'
         WRITE ONE,DI,,'S','S','S',MF=E
         CHECK ONE
         READ  THREE,DI,DIRECT,'S','S',0,FIRST
         CHECK THREE
         L     5,THREE+12
         SHOW  CHANGED,0(,5),8
         SR    5,2
         SHOWR REUSED,5
         FREEDBUF THREE,D,DIRECT
         LA    6,50
AGAIN    READ  THREE,DI,,'S',MF=E
         CHECK THREE
         FREEDBUF THREE,D,DIRECT
         BCT   6,AGAIN
         SHOW  STILL,0(,4),8
         FREEDBUF TWO,D,DIRECT
         CLOSE (DIRECT)
         SHOW  NOPOOL,DIRECT+23,1
         OPEN  (DIRECT)
         READ  ONE,DI,,'S','S',0,SECOND,MF=E
         CHECK ONE
         L     2,ONE+12
         SHOW  REOPENED,0(,2),8
         B     DONE
TEXT     DC    C'K1AAAAAAAAK2BBBBBBBBK3CCCCCCCC'
FIRST    DC    FL3'0'
SECOND   DC    FL3'1'
CREATE   DCB   DDNAME=WORK,DSORG=PS,MACRF=WL,RECFM=F,BLKSIZE=8,KEYLEN=2
DIRECT   DCB   DDNAME=WORK,DSORG=DA,MACRF=(RKISC,WIC),OPTCD=R,BUFL=16
