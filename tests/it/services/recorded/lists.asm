* The lists of the macros, after any execute form, and then the first
* bytes of R0 and R1 at its SVC. lists.txt is what this prints when it
* is assembled with the macro library of MVS 3.8.
         MACRO
&LABEL   SVC   &NUMBER
.* No service is called.
&LABEL   STCM  0,8,FLAGS
         STCM  1,8,FLAGS+1
         MEND
         MACRO
         LIST
         GBLC  &LIST
&LIST    SETC  'L&SYSNDX'
DATA     LOCTR
         DS    0D
&LIST    EQU   *
         MEND
         MACRO
         USE
.* Ends a list, and points R2 at it.
         GBLC  &LIST
&LIST.E  EQU   *
CODE     LOCTR
         BALR  10,0
         USING *,10
         LA    2,&LIST
         LA    6,&LIST.E
         BAL   11,RESET
         MEND
         MACRO
         SHOW
         BAL   11,SHOW
         DROP  10
         MEND
LISTS    CSECT
         LR    12,15
         USING LISTS,12
         L     1,=A(START)
         BR    1
* R3 has an address with a stray first byte, and R4 a number.
RESET    L     3,=A(X'40000000'+B)
         LA    4,7
         XC    FLAGS,FLAGS
         SR    0,0
         BR    11
SHOW     LA    3,LINE+1
         MVC   LINE+1(L'LINE-1),LINE
BYTE     UNPK  0(3,3),0(2,2)
         LA    2,1(,2)
         LA    3,2(,3)
         CR    2,6
         BL    BYTE
         UNPK  1(5,3),FLAGS(3)
         TR    LINE+1(L'LINE-1),DIGITS
         MVI   0(3),C' '
         MVI   5(3),C' '
         XPRNT LINE,L'LINE
         BR    11
         LTORG
A        DC    F'1'
B        DC    F'2'
FLAGS    DC    XL2'0'
LINE     DC    CL230' '
DIGITS   DC    240C' ',C'0123456789ABCDEF'
DATA     LOCTR
CODE     LOCTR
START    DS    0H
         LIST
         LINK  SF=L
         USE
         SHOW
         LIST
         LINK  DE=A,DCB=B,SF=L
         USE
         SHOW
         LIST
         LINK  EP=SUB,ERRET=A,SF=L
         USE
         LINK  DE=(3),DCB=(3),SF=(E,(2))
         SHOW
         LIST
         XCTL  DE=A,SF=L
         USE
         XCTL  EPLOC=(3),SF=(E,(2))
         SHOW
         LIST
         STAE  A,PURGE=HALT,ASYNCH=YES,MF=L
         USE
         STAE  ,OV,PURGE=NONE,ASYNCH=NO,MF=(E,(2))
         SHOW
         LIST
         STAE  A,MF=L
         USE
         STAE  0,PARAM=B,MF=(E,(2))
         SHOW
         LIST
         SNAP  DCB=A,ID=7,PDATA=(SAH,PSW),SDATA=(CB,IO),MF=L
         USE
         SHOW
         LIST
         SNAP  SDATA=ALL,PDATA=ALL,LIST=A,STRHDR=B,MF=L
         USE
         SHOW
         LIST
         SNAP  STORAGE=(A,A,A,A),STRHDR=(A,A),MF=L
         USE
         SNAP  ID=(4),STORAGE=(B,(3)),STRHDR=B,MF=(E,(2))
         SHOW
         LIST
         SNAP  MF=L
         USE
         SNAP  DCB=A,TCB=B,SDATA=Q,LIST=(3),MF=(E,(2))
         SHOW
         LIST
         WTO   'A',DESC=7,MCSFLAG=(RESP,NOTIME),MF=L
         USE
         SHOW
         LIST
         WTO   'A',MSGTYP=STATUS,MCSFLAG=REG0,MF=L
         USE
         SHOW
         LIST
         WTO   'A',ROUTCDE=(1,16),QID=3,MF=L
         USE
         SHOW
         LIST
         WTO   ('A',C),('B',DE),AREAID=Z,MF=L
         USE
         SHOW
         LIST
         WTOR  'A',A,4,B,MSGTYP=Y,MF=L
         USE
         SHOW
         LIST
         WTL   ('A'),MF=L
         USE
         SHOW
         LIST
         ENQ   (A,A,E,4,STEP,B,B,S,4,SYSTEM),MF=L
         USE
         ENQ   ,RET=USE,MF=(E,(2))
         SHOW
         LIST
         DEQ   (A,A,4),RMC=STEP,MF=L
         USE
         SHOW
         LIST
         EXTRACT A,B,FIELDS=TAX,MF=L
         USE
         EXTRACT ,(3),MF=(E,(2))
         SHOW
         LIST
         EXTRACT A,B,MF=L
         USE
         EXTRACT ,'S',MF=(E,(2))
         SHOW
         LIST
         GETMAIN VC,LA=A,A=B,MF=L
         USE
         GETMAIN BNDRY=PAGE,MF=(E,(2))
         SHOW
         LIST
         CLOSE (A,,B),MF=L
         USE
         CLOSE (,,,LEAVE,),MF=(E,(2))
         SHOW
         LIST
         OPEN  (A,,B,,A),MF=L
         USE
         OPEN  (,(OUTPUT,LEAVE),,UPDAT),MF=(E,(2))
         SHOW
         LIST
         DCB   DDNAME=A,DSORG=PS,MACRF=R,KEYLEN=0,HIARCHY=1
         USE
         SHOW
         LIST
         DCB   DDNAME=A,DSORG=PS,MACRF=GL,RECFM=VBS,LRECL=X
         USE
         SHOW
         LIST
         DCB   DDNAME=A,DSORG=PS,MACRF=GL,RECFM=VB,LRECL=X
         USE
         SHOW
         LIST
         DCB   DDNAME=A,MACRF=E
         USE
         SHOW
         LIST
         DCB   DDNAME=A,MACRF=E,DEVD=DA
         USE
         SHOW
         LIST
         DCB   DDNAME=A,MACRF=E,DSORG=PS,OPTCD=Z
         USE
         SHOW
         LIST
         XDAP  KEYED,RK,A,A,4,(B),MF=L
         USE
         XDAP  KEYED,,,(3),(4),MF=E
         SHOW
         LIST
         XDAP  TURNED,RI,A,A,4,,,B,MF=L
         USE
         XDAP  TURNED,WI,,B,,,,A,MF=E
         SHOW
         LIST
         DC    X'00'
         USE
         WAIT  ECB=(3),LONG=YES
         SHOW
         LIST
         DC    X'00'
         USE
         POST  (3)
         SHOW
         LIST
         DC    X'00'
         USE
         ABEND X'123000',,STEP,DUMPOPT=A
         SHOW
         LIST
         DC    X'00'
         USE
         ABEND (3),DUMP,,USER
         SHOW
         LIST
         DC    X'00'
         USE
         TPUT  (3),4,ASIS,NOWAIT,HOLD
         SHOW
         LIST
         DC    X'00'
         USE
         TGET  A,4,,NOWAIT
         SHOW
         LIST
         DC    X'00'
         USE
         TGET  (3),(4),R
         SHOW
         LIST
         DC    X'00'
         USE
         FEOV  A,LEAVE
         SHOW
         LIST
         DC    X'00'
         USE
         LOAD  EPLOC=(3),DCB=(3)
         SHOW
         SR    15,15
         DC    X'0A03'
         END
