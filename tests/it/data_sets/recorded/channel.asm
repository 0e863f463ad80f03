* XDAP on blocks that BSAM wrote, by way of TTR conversion.
         OPEN  (OUT,OUTPUT)
         WRITE PUTONE,SF,OUT,TEXT
         CHECK PUTONE
         WRITE PUTONE,SF,,TEXT+4,MF=E
         CHECK PUTONE
         CLOSE (OUT)
         OPEN  (DISK,UPDAT)
         L     0,=X'00000200'
         L     1,DISK+44
         LA    2,PLACE
         STM   9,13,AREA+100
         LR    8,12
         L     15,16
         L     15,28(,15)
         BALR  14,15
         LR    12,8
         LM    9,13,AREA+100
         SHOWR CONVERT,15
         XDAP  CHANGE,WI,DISK,TEXT+8,4,,PLACE
         WAIT  ECB=CHANGE
         SHOW  WRITTEN,CHANGE,1
         BAL   9,READING
         MVI   PLACE+7,9
         BAL   9,READING
         B     DONE
READING  XDAP  FETCH,RI,DISK,AREA,4,,PLACE
         WAIT  ECB=FETCH
         SHOW  EVENT,FETCH,1
         SHOW  STATUS,FETCH+16,1
         SHOW  DATA,AREA,4
         BR    9
TEXT     DC    C'AAAABBBBCCCC'
PLACE    DS    XL8
OUT      DCB   DDNAME=WORK,DSORG=PS,MACRF=W,RECFM=F,BLKSIZE=4
DISK     DCB   DDNAME=WORK,DSORG=PS,MACRF=E,DEVD=DA
