* QSAM: TRUNC, RELSE, PUTX, and spanned and undefined records.
         OPEN  (OUT,OUTPUT)
         PUT   OUT,=C'AAAA'
         PUT   OUT,=C'BBBB'
         TRUNC OUT
         PUT   OUT,=C'CCCC'
         PUT   OUT,=C'DDDD'
         PUT   OUT,=C'EEEE'
         PUT   OUT,=C'FFFF'
         CLOSE (OUT)
         OPEN  (UPDATE,UPDAT,COPY,OUTPUT)
         GET   UPDATE
         MVI   0(1),C'1'
         PUTX  UPDATE
         RELSE UPDATE
         GET   UPDATE
         SHOW  RELSE,0(,1),4
         CLOSE (UPDATE)
         FREEPOOL UPDATE
         OPEN  (UPDATE)
         GET   UPDATE
         PUTX  COPY,UPDATE
         GET   UPDATE
         PUTX  COPY,UPDATE
         CLOSE (UPDATE,,COPY)
         MVC   BLOCKS+40(8),=CL8'MORE'
         BAL   9,LIST
         MVC   BLOCKS+40(8),=CL8'WORK'
         BAL   9,LIST
         OPEN  (SPAN,OUTPUT)
         PUT   SPAN,SMALL
         PUT   SPAN,LARGE
         PUT   SPAN,SMALL
         CLOSE (SPAN)
         FREEPOOL SPAN
         BAL   9,LIST
         OPEN  (SPAN)
JOIN     GET   SPAN,AREA
         LH    2,AREA
         SHOW  JOINED,AREA,0(,2)
         B     JOIN
JOINED   CLOSE (SPAN)
         OPEN  (ANY,OUTPUT)
         MVC   ANY+82(2),=H'3'
         PUT   ANY
         MVC   0(3,1),=C'XYZ'
         MVC   ANY+82(2),=H'1'
         PUT   ANY
         MVI   0(1),C'W'
         CLOSE (ANY)
         BAL   9,LIST
* The last record that PUT makes room for is withdrawn, as COBOL does.
         OPEN  (AHEAD,OUTPUT)
         PUT   AHEAD
         MVC   0(4,1),=C'ONLY'
         PUT   AHEAD
         L     2,AHEAD+76
         SH    2,AHEAD+82
         ST    2,AHEAD+76
         CLOSE (AHEAD)
         BAL   9,LIST
         B     DONE
LIST     OPEN  (BLOCKS)
NEXT     GET   BLOCKS,AREA
         LH    2,BLOCKS+82
         SHOW  BLOCK,AREA,0(,2)
         B     NEXT
LISTED   CLOSE (BLOCKS)
         FREEPOOL BLOCKS
         BR    9
SMALL    DC    H'6,0',C'AB'
LARGE    DC    H'34,0',30C'L'
OUT      DCB   DDNAME=MORE,DSORG=PS,MACRF=PM,LRECL=4
UPDATE   DCB   DDNAME=MORE,DSORG=PS,MACRF=(GL,PL)
COPY     DCB   DDNAME=WORK,DSORG=PS,MACRF=PM,RECFM=F,BLKSIZE=4,LRECL=4
SPAN     DCB   DDNAME=WORK,DSORG=PS,MACRF=(GM,PM),RECFM=VBS,LRECL=40,  X
               BLKSIZE=24,EODAD=JOINED
ANY      DCB   DDNAME=WORK,DSORG=PS,MACRF=PL,RECFM=U,BLKSIZE=20
BLOCKS   DCB   DDNAME=WORK,DSORG=PS,MACRF=GM,RECFM=U,BLKSIZE=50,       X
               EODAD=LISTED
AHEAD    DCB   DDNAME=WORK,DSORG=PS,MACRF=PL,RECFM=FB,LRECL=4,         X
               BLKSIZE=12
