* Operands in registers, and the list and execute forms.
         LA    2,FILE
         LA    3,TEXT
         LA    4,4
         LA    5,EVENT
         OPEN  ((2),OUTIN),MF=(E,LIST)
         SHOW  LIST,LIST,1
         WRITE (5),SF,(2),(3),(4),MF=E
         CHECK (5)
         SHOW  TYPE,EVENT+4,4
         NOTE  (2)
         ST    1,PLACE
         WRITE INLINE,SF,(2),(3),(4)
         CHECK INLINE
         WRITE EVENT,SF,,TEXT+4,2,MF=E
         CHECK EVENT
         CLOSE ((2),LEAVE),TYPE=T
         LR    1,2
         LA    0,PLACE
         POINT (1),(0)
         LA    3,AREA
NEXT     READ  (5),SF,,(3),'S',MF=E
         CHECK (5)
         SHOW  TYPE,EVENT+4,2
         SHOW  READ,AREA,4
         B     NEXT
ENDED    CLOSE (,REREAD),MF=(E,LIST)
         SHOW  LIST,LIST,1
         LA    6,=CL8'WORK'
         DEVTYPE (6),(3),DEVTAB
         SHOW  DEVTYPE,AREA,20
         LA    6,3
         LA    7,16
         GETPOOL (2),(6),(7)
         L     8,FILE+20
         SHOW  POOL,5(,8),3
         FREEPOOL (2)
         L     0,=X'00020018'
         BUILD (3),(0)
         SHOW  BUILT,AREA+4,4
         B     DONE
PLACE    DS    F
TEXT     DC    C'ABCDEF'
LIST     OPEN  (,(INPUT,LEAVE)),MF=L
         READ  EVENT,SF,MF=L
FILE     DCB   DDNAME=WORK,DSORG=PS,MACRF=(RP,WP),RECFM=U,BLKSIZE=8,   X
               EODAD=ENDED
