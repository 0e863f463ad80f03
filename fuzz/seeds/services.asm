MAIN     CSECT
         SAVE  (14,12)
         LR    12,15
         USING MAIN,12
         GETMAIN R,LV=100
         FREEMAIN R,LV=100,A=(1)
         STORAGE OBTAIN,LENGTH=64
         TIME  DEC
         WTO   'HELLO'
         BAKR  0,0
         XREAD CARD,80
         XDECI 2,CARD
         XHEXO 2,CARD
         XPNCH CARD,8
         XDUMP
         XDUMP CARD,16
         XLIMD CARD,8
         OPEN  (IN,(INPUT),OUT,(OUTPUT))
NEXT     GET   IN
         LR    0,1
         PUT   OUT,(0)
         B     NEXT
DONE     CLOSE (IN,,OUT)
         AP    CARD(4),=P'1'
         ABEND 12,DUMP
         LTORG
CARD     DS    CL80
IN       DCB   DDNAME=SYSUT1,DSORG=PS,MACRF=GL,EODAD=DONE
OUT      DCB   DDNAME=SYSUT2,DSORG=PS,MACRF=PM,RECFM=FB,LRECL=80
         END
