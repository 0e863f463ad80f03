* The operand forms of the macros. Each line of forms.txt is what this
* prints when it is assembled with the macro library of MVS 3.8.
         MACRO
         SHOW
.* Prints what a case left, and gives the next its base and registers.
         BAL   11,SHOW
         DROP  10
         BALR  10,0
         USING *,10
         MEND
FORMS    CSECT
         LR    12,15
         USING FORMS,12
         LA    13,AREA
         B     START
AREA     DC    XL72'0'
OUT      DC    XL16'0'
HELD     DC    8F'0'
WORD     DC    F'0'
PAIR     DC    D'0'
LIST     DC    F'1,2,3'
SIZES    DC    F'16',X'80',AL3(40)
MINUTE   DC    F'6000'
ECBS     DC    A(OUT,OUT+12),X'80',AL3(OUT+4)
DIGITS   DC    0D'0',C'00010203'
NAME     DC    CL8'THREE'
ABSENT   DC    CL8'ABSENT'
TARGET   DC    V(THREE)
POOL4    DC    X'04000010'
POOL5    DC    X'05000000'
SIGN     DC    F'15'
LINE     DS    CL64
MODEL    CALL  ,(WORD,,LIST),VL,MF=L
GETS     GETMAIN VC,LA=SIZES,A=PAIR,SP=2,MF=L
FREES    FREEMAIN MF=L
PICA     SPIE  WORD,(2,13),MF=L
STAES    STAE  WORD,PURGE=NONE,MF=L
FIELDS   EXTRACT MF=L
ALL      EXTRACT AREA,FIELDS=ALL,MF=L
QUEUE    ENQ   (NAME,NAME,E,8,SYSTEM),MF=L
LINES    WTO   ('AB',C),('CD',DE),ROUTCDE=3,DESC=(1,16),MF=L
LOG      WTL   'LOG',MF=L
ASK      WTOR  'AGAIN?',MF=L
         ORG   FORMS+X'200'
LINKS    LINK  EP=THREE,SF=L
NOLINKS  LINK  SF=L
         ORG   FORMS+X'240'
ONE      MVC   OUT(4),0(1)
         BR    14
THREE    MVC   OUT(12),0(1)
         BR    14
         ENTRY ONE,THREE,HOP
FILL     MVC   AREA+16(56),=14F'-2'
         BR    11
* A line has a sum of R2 to R9, one of the save area, and OUT.
SHOW     STM   2,9,HELD
         XC    AREA+60(8),AREA+60
         LA    1,HELD
         LA    2,8
         BAL   14,SUM
         XHEXO 0,LINE+1
         LA    1,AREA
         LA    2,18
         BAL   14,SUM
         XHEXO 0,LINE+10
         LM    2,5,OUT
         XHEXO 2,LINE+20
         XHEXO 3,LINE+29
         XHEXO 4,LINE+38
         XHEXO 5,LINE+47
         XPRNT LINE,55
RESET    XC    AREA(88),AREA
         MVC   LINE,=CL64' '
         LM    14,9,=F'-14,-15,-16,-1,-2,3,4,5,6,7,8,-9'
         BR    11
SUM      SR    0,0
MORE     LR    3,0
         SLL   3,5
         ALR   0,3
         AL    0,0(,1)
         LA    1,4(,1)
         BCT   2,MORE
         BR    14
         LTORG
HOP      STM   2,9,28(13)
         SR    5,5
         XCTL  (2,9),EP=THREE
START    BAL   11,RESET
         BALR  10,0
         USING *,10
         SAVE  (14,12)
         SHOW
         SAVE  (2,12),T
         SHOW
         SAVE  (0),T
         SHOW
         SAVE  (1,4),T
         SHOW
         SAVE  (3,7),T
         SHOW
         SAVE  (5),T
         SHOW
         SAVE  (15,3),T
         SHOW
         SAVE  (15,1)
         SHOW
         SAVE  (7)
         SHOW
         SAVE  (14)
         SHOW
         LA    15,*+4
         SAVE  (3,4),,EVEN
         MVC   OUT(5),4(15)
         XC    AREA,AREA
         SHOW
         LA    15,*+4
         SAVE  (3,4),,ODD
         MVC   OUT(4),4(15)
         XC    AREA,AREA
         SHOW
         LA    15,*+4
         SAVE  (3,4),,'A B'
         MVC   OUT(4),4(15)
         XC    AREA,AREA
         SHOW
         LA    15,*+4
         SAVE  (3,4),,*
         MVC   OUT(6),4(15)
         XC    AREA,AREA
         SHOW
         BAL   11,FILL
         LA    14,B14
         ST    14,12(,13)
         RETURN (2,9)
B14      XC    13(3,13),13(13)
         SHOW
         BAL   11,FILL
         LA    14,B15
         ST    14,12(,13)
         RETURN (14,9),RC=7
B15      XC    13(3,13),13(13)
         ST    15,OUT
         SHOW
         BAL   11,FILL
         LA    14,B16
         ST    14,12(,13)
         RETURN (14,9),RC=(15)
B16      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B17
         ST    14,12(,13)
         RETURN (15,4),RC=(15)
B17      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B18
         ST    14,12(,13)
         RETURN (14,15),RC=(15)
B18      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B19
         ST    14,12(,13)
         RETURN (14,0),RC=(15)
B19      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B20
         ST    14,12(,13)
         RETURN (14),RC=(15)
B20      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B21
         ST    14,12(,13)
         RETURN (3,5),RC=(15)
B21      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         BAL   11,FILL
         LA    14,B22
         ST    14,12(,13)
         RETURN (4),T
B22      XC    13(3,13),13(13)
         MVC   OUT(1),12(13)
         STM   15,1,OUT+4
         SHOW
         BAL   11,FILL
         LA    14,B23
         ST    14,12(,13)
         RETURN ,RC=4095
B23      XC    13(3,13),13(13)
         STM   15,1,OUT
         SHOW
         CALL  ONE,(WORD)
         SHOW
         CALL  THREE,(WORD,(2),LIST),VL
         SHOW
         CALL  THREE,((14),(15),(0))
         SHOW
         CALL  THREE,((1),,(3)),VL,ID=300
         SHOW
         LA    1,LIST
         CALL  THREE
         SHOW
         L     15,TARGET
         CALL  (15),(WORD,WORD+1,(9)),VL
         SHOW
         CALL  THREE,(WORD,,(4)),MF=(E,LIST)
         SHOW
         LA    5,LIST
         CALL  THREE,(,4(3),WORD),VL,MF=(E,(5))
         SHOW
         LA    1,MODEL
         CALL  THREE,MF=(E,(1))
         SHOW
         LINK  EP=THREE,PARAM=(WORD,(2),(3)),VL=1,ID=1
         SHOW
         LINK  EPLOC=NAME,PARAM=((4),WORD,WORD)
         SHOW
         LA    6,NAME
         LINK  DE=(6),PARAM=(,WORD),MF=(E,LIST)
         SHOW
         LA    1,LIST
         LINK  SF=(E,LINKS)
         SHOW
         LA    1,LIST
         LINK  EPLOC=NAME,SF=(E,NOLINKS)
         SHOW
         LINK  EP=NONE,ERRET=FAILED
         MVI   OUT,1
FAILED   ST    15,OUT+4
         ST    1,OUT+8
         SHOW
         LOAD  EP=THREE
         ST    0,OUT
         DELETE EP=THREE
         ST    15,OUT+4
         SHOW
         LA    7,NAME
         LOAD  EPLOC=(7)
         ST    0,OUT
         DELETE EPLOC=ABSENT
         ST    15,OUT+4
         SHOW
         LOAD  EPLOC=ABSENT,ERRET=NOLOAD
         MVI   OUT,1
NOLOAD   STM   15,1,OUT+4
         XC    OUT+8(4),OUT+8
         SHOW
         LA    1,LIST
         LINK  EP=HOP
         SHOW
         IDENTIFY EP=ALIAS,ENTRY=WORD
         ST    15,OUT
         LOAD  EP=ALIAS
         ST    0,OUT+4
         SHOW
         GETMAIN R,LV=5000
         ST    1,WORD
         FREEMAIN R,LV=5000,A=WORD
         ST    15,OUT
         SHOW
         LA    2,24
         GETMAIN R,LV=(2),SP=3
         FREEMAIN R,LV=(2),A=(1),SP=3
         SHOW
         L     0,POOL4
         GETMAIN R,LV=(0)
         L     0,POOL4
         FREEMAIN R,LV=(0),A=(1)
         SHOW
         GETMAIN R,LV=8,SP=5
         LR    2,1
         L     0,POOL5
         FREEMAIN R,SP=(0)
         FREEMAIN RC,LV=8,A=(2),SP=5
         ST    15,OUT
         SR    2,2
         SHOW
         GETMAIN RC,LV=16777000
         ST    15,OUT
         SHOW
         GETMAIN RU,LV=9,BNDRY=PAGE
         SLL   1,20
         ST    1,OUT
         SHOW
         GETMAIN EC,LV=16,A=WORD,SP=1
         ST    15,OUT
         FREEMAIN E,LV=16,A=WORD,SP=1
         SHOW
         LA    3,PAIR
         GETMAIN VU,LA=SIZES,A=(3)
         MVC   OUT(4),PAIR+4
         FREEMAIN V,A=PAIR
         SHOW
         GETMAIN LC,LA=SIZES,A=PAIR
         ST    15,OUT
         FREEMAIN L,LA=SIZES,A=PAIR
         SHOW
         GETMAIN MF=(E,GETS)
         MVC   OUT(4),PAIR+4
         FREEMAIN V,A=PAIR,SP=2,MF=(E,FREES)
         SHOW
         GETMAIN EC,LV=16777000,A=WORD,MF=(E,GETS)
         ST    15,OUT
         SHOW
         MVC   OUT(10),GETS
         MVC   OUT+10(2),FREES+8
         SHOW
         TIME  BIN
         SRL   1,24
         ST    1,OUT
         SHOW
         TIME  DEC,ZONE=GMT
         N     1,SIGN
         ST    1,OUT
         SHOW
         LA    4,PAIR
         TIME  MIC,(4)
         STM   15,0,OUT
         SHOW
         STIMER TASK,BINTVL=MINUTE
         TTIMER
         SRL   0,8
         ST    0,OUT
         SHOW
         LA    2,DIGITS
         STIMER REAL,DINTVL=(2)
         TTIMER CANCEL
         SRL   0,8
         ST    0,OUT
         TTIMER
         ST    0,OUT+4
         SHOW
         STIMER TASK,TUINTVL=MINUTE
         TTIMER CANCEL,MIC,PAIR
         MVC   OUT(5),PAIR
         SHOW
         SPIE  WORD,(1,(7,10),14)
         SPIE
         MVC   OUT(6),0(1)
         SHOW
         LA    2,WORD
         SPIE  (2),((1,15))
         SPIE  MF=(E,PICA)
         MVC   OUT(6),0(1)
         SPIE
         MVC   OUT+6(6),0(1)
         SHOW
         SPIE  LIST,(8),MF=(E,PICA)
         SPIE
         MVC   OUT(6),PICA
         SHOW
         STAE  WORD,CT,PARAM=LIST
         ST    15,OUT
         LA    2,LIST
         STAE  (2),OV
         ST    15,OUT+4
         STAE  0
         ST    15,OUT+8
         STAE  0
         ST    15,OUT+12
         SHOW
         STAE  LIST,PARAM=WORD,MF=(E,STAES)
         STAE  0
         MVC   OUT(8),STAES
         SHOW
         EXTRACT OUT,'S',FIELDS=(TIOT,PRI,ASID)
         SHOW
         LA    2,OUT
         EXTRACT (2),FIELDS=(COMM,CMC,GRS),MF=(E,FIELDS)
         SHOW
         EXTRACT MF=(E,ALL)
         MVC   OUT(12),ALL
         SHOW
         POST  OUT
         LA    3,OUT+4
         POST  (3),70000
         POST  OUT+8,(4)
         WAIT  ECB=(3)
         WAIT  2,ECBLIST=ECBS
         SHOW
         ENQ   (NAME,ABSENT,S,,SYSTEM,NAME,WORD,E,2)
         MVC   OUT(16),0(1)
         DEQ   (NAME,ABSENT,,SYSTEM,NAME,WORD,2),RET=HAVE
         STC   15,OUT
         SHOW
         LA    2,NAME
         LA    3,5
         ENQ   ((2),(2),E,(3)),RET=USE
         MVC   OUT(12),0(1)
         DEQ   (NAME,NAME,5)
         SHOW
         ENQ   (,LIST,S,3),RET=TEST,MF=(E,QUEUE)
         MVC   OUT(12),QUEUE
         SHOW
         WTO   'ONE LINE'
         SHOW
         WTO   'IT''S && ODD',ROUTCDE=(2,11),DESC=7,MCSFLAG=NOTIME
         SHOW
         WTO   ('TITLE',C),('HEAD',L),('DATA',D),('LAST',DE),ROUTCDE=11
         SHOW
         WTO   ('FIRST',D),(,E)
         SHOW
         WTO   ('TYPED'),('LINES'),ROUTCDE=1,MSGTYP=Y
         SHOW
         WTO   MF=(E,LINES)
         MVC   OUT(16),LINES+4
         SHOW
         WTL   'LOGGED'
         LA    2,LOG
         WTL   MF=(E,(2))
         SHOW
         WTOR  'NAME?',OUT,5,OUT+12,ROUTCDE=1
         WAIT  ECB=OUT+12
         SHOW
         LA    2,OUT+1
         LA    3,5
         WTOR  ,(2),(3),OUT+12,MF=(E,ASK)
         SHOW
         TPUT  NAME,5
         LA    1,NAME
         LA    0,3
         TPUT  (1),(0),R
         SHOW
         LA    2,5
         TGET  OUT,(2)
         ST    1,OUT+12
         SHOW
         SR    15,15
         SVC   3
         END
