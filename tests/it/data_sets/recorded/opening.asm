* What OPEN merges, what its exit sees, and what CLOSE puts back.
         OPEN  (CARDS,,MORE,OUTPUT)
         SHOW  EXIT,SEEN,6
         SHOW  FLAGS,CARDS+48,1
         SHOW  FLAGS,MORE+48,1
         SHOW  MACRF,MORE+42,2
         SHOW  LRECL,MORE+82,2
         SHOW  BUFNO,MORE+20,1
         L     2,MORE+44
         CLC   25(3,2),=AL3(MORE)
         BNE   DONE
         L     2,32(,2)
         SHOW  UCBTYPE,18(,2),2
         L     2,16
         L     2,0(,2)
         L     2,4(,2)
         L     2,12(,2)
         AH    2,MORE+40
         SHOW  TIOT,4(,2),8
         CLOSE (CARDS,,MORE)
         SHOW  CLOSED,MORE+40,12
         SHOW  RECFM,MORE+36,1
         SHOW  BLKSIZE,MORE+62,2
         FREEPOOL MORE
         OPEN  (ABSENT)
         SHOW  ABSENT,ABSENT+48,1
         RDJFCB (MORE)
         SHOWR RDJFCB,15
         SHOW  JFCB,AREA+100,6
         MVC   AREA+102(2),=H'24'
         OPEN  (MORE,OUTPUT),TYPE=J
         SHOW  EXIT,SEEN,6
         CLOSE (MORE)
         DEVTYPE =CL8'WORK',AREA,DEVTAB,RPS
         SHOW  DISK,AREA,24
         DEVTYPE =CL8'PRINTER',AREA
         SHOW  SPOOL,AREA,8
         DEVTYPE =CL8'NOTHING',AREA
         SHOW  DUMMY,AREA,8
         DEVTYPE =CL8'ABSENT',AREA
         SHOWR ABSENT,15
         B     DONE
EXIT     MVC   SEEN(1),36(1)
         MVC   SEEN+1(2),62(1)
         MVC   SEEN+3(2),82(1)
         STCM  1,8,SEEN+5
         MVC   82(2,1),=H'4'
         BR    14
SEEN     DS    XL6
EXITS    DC    0F'0',X'07',AL3(AREA),X'85',AL3(EXIT)
CARDS    DCB   DDNAME=CARDS,DSORG=PS,MACRF=GM
MORE     DCB   DDNAME=MORE,DSORG=PS,MACRF=PM,EXLST=EXITS
ABSENT   DCB   DDNAME=ABSENT,DSORG=PS,MACRF=R
