C     SHORTEST PATHS BETWEEN ALL PAIRS OF TOWNS, BY FLOYD'S METHOD.
      INTEGER D(100,100), TOTAL
      ISEED = 777
      TOTAL = 0
      DO 40 KASE = 1, 16
      DO 10 J = 1, 100
      DO 10 I = 1, 100
      ISEED = MOD(ISEED*172, 30307)
   10 D(I,J) = 1 + MOD(ISEED, 997)
      DO 20 K = 1, 100
      DO 20 J = 1, 100
      DO 20 I = 1, 100
      L = D(I,K) + D(K,J)
      IF (L .LT. D(I,J)) D(I,J) = L
   20 CONTINUE
      DO 30 J = 1, 100
      DO 30 I = 1, 100
   30 TOTAL = TOTAL + D(I,J)
   40 CONTINUE
      WRITE (6,50) TOTAL
   50 FORMAT (' RESULT', I12)
      STOP
      END
