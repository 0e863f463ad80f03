//JOB1     JOB
//S        EXEC ASMFCLG
//ASM.SYSIN DD *
         MACRO
&L       SHOW  &TITLE,&AREA,&LENGTH
&L       STM   14,1,KEPT
         LA    1,&AREA
         LA    0,&LENGTH
         MVC   LINE(8),=CL8'&TITLE'
         BAL   14,HEX
         MEND
         MACRO
&L       SHOWR &TITLE,&REG
&L       ST    &REG,WORD
         SHOW  &TITLE,WORD,4
         MEND
MAIN     CSECT
         SAVE  (14,12)
         BALR  12,0
         USING *,12
         ST    13,SAVED+4
         LA    13,SAVED
         OPEN  (PRINTER,OUTPUT)
         B     CASE
DONE     CLOSE (PRINTER)
         L     13,SAVED+4
         RETURN (14,12),RC=0
HEX      ST    14,BACK
         MVI   LINE+8,C' '
         MVC   LINE+9(111),LINE+8
         LA    15,LINE+8
DIGITS   UNPK  0(3,15),0(2,1)
         TR    0(2,15),TABLE-240
         MVI   2(15),C' '
         LA    15,2(15)
         LA    1,1(1)
         BCT   0,DIGITS
         PUT   PRINTER,LINE
         LM    15,1,KEPT+4
         L     14,BACK
         BR    14
SAVED    DS    18F
KEPT     DS    4F
BACK     DS    F
WORD     DS    F
AREA     DC    64F'0'
LINE     DS    CL121
TABLE    DC    C'0123456789ABCDEF'
PRINTER  DCB   DDNAME=PRINTER,DSORG=PS,MACRF=PM,RECFM=F,BLKSIZE=120
CASE     DS    0H
         COPY  CASE
         END
/*
//GO.PRINTER DD SYSOUT=A
//GO.WORK  DD  UNIT=3330,SPACE=(TRK,(3,2))
//GO.MORE  DD  UNIT=3330,SPACE=(TRK,(3,2)),DCB=(RECFM=FB,BLKSIZE=12)
//GO.LIB   DD  UNIT=3330,SPACE=(TRK,(3,2,2))
//GO.NOTHING DD DUMMY
//GO.FIRST DD  DSN=&&FIRST,UNIT=3330,SPACE=(TRK,1)
//GO.SECOND DD DSN=&&SECOND,UNIT=3330,SPACE=(TRK,1)
//GO.BOTH  DD  DSN=&&FIRST,VOL=REF=*.FIRST,DISP=(OLD,PASS)
//         DD  DSN=&&SECOND,VOL=REF=*.SECOND,DISP=(OLD,PASS)
//GO.CARDS DD  *
ONE
TWO
/*
