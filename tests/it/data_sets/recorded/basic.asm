* BSAM: tracks fill as on a 3330, and a work file is read at random.
         OPEN  (WORK,OUTIN)
         SHOW  RECFM,WORK+36,1
         LA    3,1
         LA    4,TTRS
WRITING  ST    3,BLOCK
         WRITE PUTONE,SF,WORK,BLOCK,4000
         CHECK PUTONE
         NOTE  WORK
         ST    1,0(,4)
         SHOW  BALANCE,WORK+18,2
         LA    4,4(,4)
         LA    3,1(,3)
         C     3,=F'6'
         BL    WRITING
         SHOW  NOTES,TTRS,20
         POINT WORK,TTRS+12
         BAL   9,READING
         MVI   TTRS+3,1
         POINT WORK,TTRS
         BAL   9,READING
         BAL   9,READING
         BAL   9,READING
         BSP   WORK
         BSP   WORK
         SHOWR BSP,15
         BAL   9,READING
         MVI   BLOCK+3,9
         WRITE SHORT,SF,WORK,BLOCK,10
         CHECK SHORT
         CLOSE (WORK,REREAD),TYPE=T
         LA    9,READING
READING  READ  GETONE,SF,WORK,BLOCK,'S'
         CHECK GETONE
         SHOW  READ,BLOCK,4
         L     2,GETONE+16
         SHOW  RESIDUE,14(,2),2
         BR    9
ENDED    CLOSE (WORK)
         OPEN  (AGAIN,UPDAT)
         READ  CHANGE,SF,AGAIN,BLOCK,'S'
         CHECK CHANGE
         MVI   BLOCK+3,7
         WRITE CHANGE,SF,MF=E
         CHECK CHANGE
         CLOSE (AGAIN)
         OPEN  (AGAIN)
         SHOW  LABEL,AGAIN+62,2
         READ  CHANGE,SF,MF=E
         CHECK CHANGE
         SHOW  UPDATED,BLOCK,4
         B     DONE
TTRS     DS    5F
WORK     DCB   DDNAME=WORK,DSORG=PS,MACRF=(RP,WP),BLKSIZE=4000,        X
               EODAD=ENDED
AGAIN    DCB   DDNAME=WORK,DSORG=PS,MACRF=(R,W)
         LTORG
BLOCK    DS    1000F
