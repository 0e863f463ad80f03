* BDAM: a data set is created with dummies, then used by block and key.
         OPEN  (CREATE,OUTPUT)
         LA    3,1
LOADING  STH   3,BLOCK
         STC   3,BLOCK+2
         WRITE REAL,SF,CREATE,BLOCK
         SHOWR REAL,15
         CHECK REAL
         WRITE DUMMY,SD,CREATE,BLOCK
         SHOWR DUMMY,15
         CHECK DUMMY
         LA    3,1(,3)
         C     3,=F'4'
         BL    LOADING
         CLOSE (CREATE)
         OPEN  (DIRECT,UPDAT)
         MVI   NUMBER+2,4
         READ  BYPLACE,DI,DIRECT,BLOCK,'S',KEY,NUMBER
         CHECK BYPLACE
         SHOW  KEY,KEY,2
         MVI   BLOCK,X'EE'
         WRITE BYPLACE,DI,MF=E
         CHECK BYPLACE
         MVI   BLOCK,0
         MVI   NUMBER+2,0
         READ  BYKEY,DKF,DIRECT,BLOCK,'S',KEY,NUMBER
         CHECK BYKEY
         SHOW  FOUND,NUMBER,3
         SHOW  DATA,BLOCK,1
         MVI   KEY+1,9
         MVI   NUMBER+2,2
         WRITE ADD,DAF,DIRECT,BLOCK,'S',KEY,NUMBER
         CHECK ADD
         SHOW  ADDED,NUMBER,3
         MVI   KEY+1,8
         READ  BYKEY,DK,MF=E
         WAIT  ECB=BYKEY
         SHOW  NOKEY,BYKEY+1,2
         MVI   NUMBER+2,200
         READ  BYPLACE,DI,MF=E
         CHECK BYPLACE
         B     DONE
SYNAD    SHOW  OUTSIDE,BYPLACE+1,2
         B     DONE
KEY      DS    XL2
NUMBER   DC    XL3'0'
CREATE   DCB   DDNAME=WORK,DSORG=PS,MACRF=WL,RECFM=F,BLKSIZE=6000,     X
               KEYLEN=2
DIRECT   DCB   DDNAME=WORK,DSORG=DA,MACRF=(RKIC,WAKI),OPTCD=REF,       X
               LIMCT=6,SYNAD=SYNAD
         LTORG
BLOCK    DC    3001H'0'
