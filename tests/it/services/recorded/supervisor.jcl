//JOB1     JOB 1,TEST,CLASS=A,MSGCLASS=A,MSGLEVEL=(1,1)
//* Each line of supervisor.txt is what this job shows under OS/VS1.
//ASM      PROC M=
//A        EXEC PGM=IFOX00,PARM='OBJ,NODECK,NOLIST',REGION=256K
//SYSLIB   DD DSN=SYS1.MACLIB,DISP=SHR
//SYSUT1   DD UNIT=SYSDA,SPACE=(CYL,(2,1))
//SYSUT2   DD UNIT=SYSDA,SPACE=(CYL,(2,1))
//SYSUT3   DD UNIT=SYSDA,SPACE=(CYL,(2,1))
//SYSPRINT DD DUMMY
//SYSGO    DD DSN=&&OBJ(&M),DISP=(OLD,PASS)
//         PEND
//LINK     PROC
//L        EXEC PGM=IEWL,REGION=256K
//SYSUT1   DD UNIT=SYSDA,SPACE=(CYL,(2,1))
//SYSPRINT DD DUMMY
//SYSLIB   DD DSN=&&OBJ,DISP=(OLD,PASS)
//SYSLMOD  DD DSN=&&LIB,DISP=(OLD,PASS)
//         PEND
//NEW      EXEC PGM=IEFBR14
//OBJ      DD DSN=&&OBJ,DISP=(NEW,PASS),UNIT=SYSDA,SPACE=(CYL,(1,1,5)),
//            DCB=(RECFM=FB,LRECL=80,BLKSIZE=800)
//LIB      DD DSN=&&LIB,DISP=(NEW,PASS),UNIT=SYSDA,SPACE=(CYL,(1,1,5))
//A1       EXEC ASM,M=COUNT
//A.SYSIN  DD *
* Returns how often this copy has been called; SECOND adds 100.
COUNT    CSECT
         ENTRY SECOND
         USING *,15
         L     1,CALLS
         LA    1,1(,1)
         ST    1,CALLS
         LR    15,1
         BR    14
SECOND   L     1,8(,15)
         B     12(,15)
         DC    A(CALLS)
         L     15,0(,1)
         LA    15,100(,15)
         BR    14
CALLS    DC    F'0'
         END
/*
//A2       EXEC ASM,M=HOP
//A.SYSIN  DD *
HOP      CSECT
         SAVE  (14,12)
         LR    12,15
         USING HOP,12
         XCTL  (2,12),EP=ONCE
         END
/*
//A3       EXEC ASM,M=MAIN
//A.SYSIN  DD *
         MACRO
         SHOW  &TEXT,&R
         LR    2,&R
         BAL   11,SHOW
         DC    CL24&TEXT
         MEND
MAIN     CSECT
         SAVE  (14,12)
         LR    12,15
         USING MAIN,12,10
         LA    10,2048(,12)
         LA    10,2048(,10)
         ST    13,AREA+4
         LA    13,AREA
         LINK  EP=ONCE
         LINK  EP=ONCE
         SHOW  'NOT REUSABLE',15
         LOAD  EP=ONCE
         LR    3,0
         LOAD  EP=ONCE
         SR    3,0
         LPR   3,3
         LCR   3,3
         SRL   3,31
         SHOW  'TWO LOADS DIFFER',3
         LINK  EP=ONCE
         SHOW  'LOADED, FIRST LINK',15
         LINK  EP=ONCE
         SHOW  'LOADED, SECOND LINK',15
         LINK  EP=ONCE
         SHOW  'LOADED, THIRD LINK',15
         DELETE EP=ONCE
         SHOW  'FIRST DELETE',15
         DELETE EP=ONCE
         SHOW  'SECOND DELETE',15
         DELETE EP=ONCE
         SHOW  'THIRD DELETE',15
         LOAD  EP=AGAIN
         LINK  EP=AGAIN
         LINK  EP=AGAIN
         SHOW  'REUSABLE',15
         DELETE EP=AGAIN
         LINK  EP=SECOND
         SHOW  'ALIAS',15
         LINK  EP=HOP
         SHOW  'XCTL',15
         IDENTIFY EP=INNER,ENTRY=SEVEN
         SHOW  'IDENTIFY',15
         IDENTIFY EP=INNER,ENTRY=SEVEN
         SHOW  'IDENTIFY AGAIN',15
         IDENTIFY EP=INNER,ENTRY=MAIN
         SHOW  'IDENTIFY ELSEWHERE',15
         IDENTIFY EP=MAIN,ENTRY=SEVEN
         SHOW  'IDENTIFY A MODULE',15
         LA    3,8
         IDENTIFY EP=NOWHERE,ENTRY=(3)
         SHOW  'IDENTIFY OUTSIDE',15
         LA    4,1
         LINK  EP=INNER
         SHOW  'IDENTIFIED',15
         SHOW  'REGISTER AFTER LINK',4
*
         SPIE  FIX,((7,9),13)
         LR    9,1
         SHOW  'FIRST PICA',9
         BALR  3,0
         SLL   3,4
         SRL   3,28
         SHOW  'PROGRAM MASK',3
         LA    0,10
         LA    5,50
         SR    4,4
         DR    4,4
         SHOW  'SKIPPED',4
FIXED    LR    3,0
         SHOW  'R0 FROM THE PIE',3
         SHOW  'R5 AS THE EXIT LEFT IT',5
         SHOW  'CODE AND LENGTH',6
         SPIE  MF=(E,(9))
         BALR  3,0
         SLL   3,4
         SRL   3,28
         SHOW  'MASK AFTER CANCEL',3
*
         STAE  0
         SHOW  'NO STAE TO CANCEL',15
         STAE  RESCUE,CT,PARAM=AREA
         SHOW  'STAE',15
         LA    7,77
         ABEND 123
RETRY    L     12,24+4*12(,1)
         LA    10,2048(,12)
         LA    10,2048(,10)
         LA    13,AREA
         LR    9,1
         SHOW  'R0 AT RETRY',0
         L     3,24+4*7(,9)
         SHOW  'R7 AT THE ABEND',3
         L     3,0(,9)
         LA    3,0(,3)
         SR    3,13
         SHOW  'PARAM',3
         STAE  0
         SHOW  'STAE AFTER RETRY',15
*
         ENQ   (MAJOR,MINOR,E,4,STEP),RET=TEST
         SHOW  'ENQ TEST',15
         ENQ   (MAJOR,MINOR,E,4,STEP)
         ENQ   (MAJOR,MINOR,E,4,STEP),RET=HAVE
         SR    3,3
         IC    3,3(,15)
         SHOW  'ENQ AGAIN',3
         DEQ   (MAJOR,MINOR,4,STEP),RET=HAVE
         SHOW  'DEQ',15
         DEQ   (MAJOR,MINOR,4,STEP),RET=HAVE
         IC    3,3(,15)
         SHOW  'DEQ AGAIN',3
         POST  ECB,5
         WAIT  1,ECBLIST=ECBS
         L     3,ECB
         SHOW  'POSTED',3
         STIMER REAL,RING,BINTVL=TICK
         WAIT  ECB=BELL
         L     3,BELL
         SHOW  'REAL TIMER',3
         STIMER TASK,STOP,BINTVL=TICK
SPIN     CLI   FLAG,0
         BE    SPIN
         TTIMER CANCEL
         SHOW  'LEFT OF A PAST INTERVAL',0
         STIMER TASK,BINTVL=MINUTE
         TTIMER CANCEL
         LR    3,0
         SRL   3,16
         SHOW  'LEFT OF A MINUTE',3
         EXTRACT TIOT,FIELDS=TIOT
         L     3,16
         L     3,0(,3)
         L     3,4(,3)
         L     3,12(,3)
         S     3,TIOT
         SHOW  'TIOT BY TWO WAYS',3
         L     3,TIOT
         L     3,0(,3)
         SHOW  'JOB NAME',3
         L     13,AREA+4
         RETURN (14,12),RC=0
*
SEVEN    LA    15,7
         LA    4,44
         BR    14
FIX      ICM   6,B'1111',5(1)
         N     6,=X'00FFFFC0'
         MVC   9(3,1),=AL3(FIXED)
         MVI   23(1),20
         LA    5,55
         LA    0,99
         BR    14
         USING RESCUE,15
RESCUE   L     0,=A(RETRY)
         LA    15,4
         BR    14
         USING RING,15
RING     LR    2,14
         POST  BELL,9
         BR    2
         USING STOP,15
STOP     MVI   FLAG,1
         BR    14
         DROP  15
SHOW     MVC   LINE+5(24),0(11)
         ST    2,WORD
         UNPK  LINE+29(9),WORD(5)
         TR    LINE+29(8),DIGITS-240
         WTO   MF=(E,LINE)
         B     24(,11)
LINE     DC    0F'0',H'37,0',CL34'>'
WORD     DS    2F
AREA     DS    18F
TIOT     DS    A
ECB      DC    F'0'
BELL     DC    F'0'
ECBS     DC    A(BELL),X'80',AL3(ECB)
TICK     DC    F'2'
MINUTE   DC    F'6000'
MAJOR    DC    CL8'MAJOR'
MINOR    DC    C'LESS'
FLAG     DC    X'00'
DIGITS   DC    C'0123456789ABCDEF'
         END
/*
//L1       EXEC LINK
//L.SYSLIN DD *
 INCLUDE SYSLIB(COUNT)
 NAME ONCE
 INCLUDE SYSLIB(HOP)
 NAME HOP
 INCLUDE SYSLIB(MAIN)
 NAME MAIN
/*
//L2       EXEC LINK,PARM=REUS
//L.SYSLIN DD *
 INCLUDE SYSLMOD(ONCE)
 ALIAS SECOND
 NAME AGAIN
/*
//GO       EXEC PGM=MAIN
//STEPLIB  DD DSN=&&LIB,DISP=(OLD,DELETE)
//
