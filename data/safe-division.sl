; A quotient that must guard against a zero divisor, whose result SMT-LIB leaves open.
(set-logic NIA)

(synth-fun quotient ((a Int) (b Int)) Int
  ((S Int) (B Bool))
  ((S Int ((Variable Int) 0 (+ S S) (div S S) (ite B S S)))
   (B Bool ((= S 0)))))

(constraint (= (quotient 7 2) 3))
(constraint (= (quotient (- 7) 2) (- 4)))
(constraint (= (quotient 40 (- 9)) (- 4)))
(constraint (= (quotient 5 0) 5))
(constraint (= (quotient 12 0) 12))

(check-synth)
