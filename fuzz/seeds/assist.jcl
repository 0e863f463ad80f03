//SEED     JOB  ,'A NAME',MSGCLASS=H
//STEP     EXEC PGM=ASSIST,PARM='I=5000,R=100'
//STEPLIB  DD   DSN=A.LOADLIB,DISP=SHR
//SYSPRINT DD   SYSOUT=*
//SYSIN    DD   *
MAIN     CSECT
         USING MAIN,15
         XREAD 16(15),8
         BR    14
         DS    3F
         END
/*
//FT05F001 DD   DATA,DLM='@@',
//             DCB=(RECFM=FB,LRECL=80)
1 2
@@
//         DD   DUMMY
//FT06F001 DD   SYSOUT=*
//
