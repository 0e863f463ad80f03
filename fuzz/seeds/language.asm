         MACRO
&L       TABLE &N,&FILL=C'*',&LIST=(A,B)
         GBLA  &G(4)
         LCLC  &S
.NEXT    AIF   (&G(1) GE &N OR T'&N EQ 'O').DONE
&G(1)    SETA  &G(1)+K'&FILL*N'&LIST/2
&S       SETC  '&SYSLIST(1)'(1,1).UPPER('&LIST(2)').(2)'X'
&B       SETB  (D'&L AND NOT L'WORD GT 2)
&(V&S)   SETA  INDEX('&S','X') SLL 2
N&S.&SYSNDX DC &FILL,A(&G(1))
         AGO   (&B+1).NEXT,.DONE
.DONE    MNOTE *,'&SYSECT &S'
         MEND
MAIN     START 256
         TITLE 'SEED'
         YREGS
LOAD     OPSYN L
         USING (MAIN,MAIN+5000),R15,R12
IN       USING AREA,R2
         PUSH  USING,PRINT
         LOAD  R1,IN.FIELD
         DO    WHILE=(C,R2,LE,=F'9')
         IF    CLI,0(R3),EQ,C' ',OR,LTR,R4,Z,R4
         DOEXIT TM,WORD,X'80',O
         ELSE
         LARL  R1,WORD
         ENDIF
         ENDDO
         SELECT CLI,WORD,EQ
         WHEN  1,2
         OTHRWISE
         ENDSEL
         CASENTRY R3
         CASE  1,2
         ENDCASE
         POP   USING,PRINT
         CNOP  2,8
         LTORG
WORD     DC    2FS4E1'1.5,-2',PL4'12.50',Z'-1',BL.3'101',XL2'F'
         DC    E'1E-3',D'-.5',L'3',S(WORD),Y(SIZE),V(OTHER),A(*-WORD)
SIZE     EQU   *-WORD,4,C'F'
         ORG   *,8,2
         CCW   2,WORD,X'20',80
DATA     LOCTR
T        TABLE 3,LIST=(X,Y)
         ENTRY WORD
         WXTRN WEAK
OTHER    CSECT
SHARED   COM
         DS    (SIZE)C
AREA     DSECT
FIELD    DS    F
         END   MAIN
