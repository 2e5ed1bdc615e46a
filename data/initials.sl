; Initials from a name, in SyGuS-IF 2.
(set-logic SLIA)

(synth-fun initials ((name String)) String
  ((S String) (I Int))
  ((S String (name " " "." (str.++ S S) (str.at S I) (str.substr S I I) (str.replace S S S)))
   (I Int (0 1 (+ I I) (- I I) (str.len S) (str.indexof S S I)))))

(constraint (= (initials "Ada Lovelace") "A.L."))
(constraint (= (initials "Alan Turing") "A.T."))
(constraint (= (initials "Grace Hopper") "G.H."))
(constraint (= (initials "Emmy Noether") "E.N."))

(check-synth)
