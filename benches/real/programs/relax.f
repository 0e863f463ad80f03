C     HEAT IN A SQUARE PLATE, BY SUCCESSIVE OVER-RELAXATION.
      DOUBLE PRECISION U(80,80), OLD, STEP, WORST, SUM
      DO 10 J = 1, 80
      DO 10 I = 1, 80
   10 U(I,J) = 0.0D0
      DO 20 I = 1, 80
      U(I,1) = 100.0D0
   20 U(1,I) = DFLOAT(I)
      DO 40 K = 1, 2500
      WORST = 0.0D0
      DO 30 J = 2, 79
      DO 30 I = 2, 79
      OLD = U(I,J)
      STEP = 0.25D0*(U(I-1,J)+U(I+1,J)+U(I,J-1)+U(I,J+1)) - OLD
      U(I,J) = OLD + 1.2D0*STEP
      IF (DABS(STEP) .GT. WORST) WORST = DABS(STEP)
   30 CONTINUE
   40 CONTINUE
      SUM = 0.0D0
      DO 50 J = 1, 80
      DO 50 I = 1, 80
   50 SUM = SUM + U(I,J)
      WRITE (6,60) SUM, WORST
   60 FORMAT (' RESULT', 2D24.16)
      STOP
      END
