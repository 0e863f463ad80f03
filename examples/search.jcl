//SEARCH   JOB  ,'EXAMPLE'
//*
//* Assembles, links and runs a program that lists the cards which
//* begin with its PARM.
//*
//*   s360jit run examples/search.jcl
//*   s360jit run examples/search.jcl --parm 7
//*
//STEP     EXEC ASMFCLG,PARM.GO='2'
//ASM.SYSIN DD  *
SEARCH   CSECT
         SAVE  (14,12)
         LR    R12,R15
         USING SEARCH,R12
         L     R2,0(,R1)          the PARM: a length, then the text
         LH    R3,0(,R2)
         OPEN  (CARDS,(INPUT),LISTING,(OUTPUT))
         PUT   LISTING,HEADING
         S     R3,=F'1'           EX wants the length less one
         BM    ENDED
NEXT     GET   CARDS,CARD
         EX    R3,COMPARE
         BNE   NEXT
         PUT   LISTING,LINE
         MVI   LINE,C' '          single spacing from here on
         B     NEXT
ENDED    CLOSE (CARDS,,LISTING)
         RETURN (14,12),RC=0
*
COMPARE  CLC   CARD(0),2(R2)
         LTORG
HEADING  DC    CL81' MATCHING DEVICES'
LINE     DC    C'0'               carriage control: skip a line
CARD     DS    CL80
CARDS    DCB   DDNAME=DEVICES,DSORG=PS,MACRF=GM,EODAD=ENDED
LISTING  DCB   DDNAME=SYSPRINT,DSORG=PS,MACRF=PM
         YREGS
         END   SEARCH
/*
//GO.SYSPRINT DD SYSOUT=A,DCB=(RECFM=FBA,LRECL=81)
//GO.DEVICES DD *
1403 PRINTER
2311 DISK
2540 CARD READER AND PUNCH
729  TAPE
/*
//
