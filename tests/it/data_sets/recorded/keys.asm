* KEYLEN=0 hides a data set's keys, and leaves RECFM for OPEN to fill.
         OPEN  (OUT,OUTPUT)
         SHOW  OUTPUT,OUT+36,1
         WRITE PUTONE,SF,OUT,TEXT
         CHECK PUTONE
         CLOSE (OUT)
         LA    2,NOKEYS
         BAL   3,READING
         LA    2,ALIGNED
         BAL   3,READING
         OPEN  (DISK)
         SHOW  DEVICE,DISK+17,1
         B     DONE
READING  OPEN  ((2))
         SHOW  KEYLEN,16(,2),1
         SHOW  RECFM,36(,2),1
         READ  GETONE,SF,(2),AREA
         CHECK GETONE
         SHOW  READ,AREA,6
         CLOSE ((2))
         SHOW  CLOSED,36(,2),1
         BR    3
TEXT     DC    C'K1DATA'
OUT      DCB   DDNAME=WORK,DSORG=PS,MACRF=W,RECFM=F,BLKSIZE=4,KEYLEN=2
NOKEYS   DCB   DDNAME=WORK,DSORG=PS,MACRF=R,KEYLEN=0
ALIGNED  DCB   DDNAME=WORK,DSORG=PS,MACRF=R,BFALN=F
DISK     DCB   DDNAME=WORK,MACRF=E,DEVD=DA
