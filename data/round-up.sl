; Round up to a multiple of a power of two, in SyGuS-IF 1.
(set-logic BV)

(define-fun dec ((x (BitVec 16))) (BitVec 16) (bvsub x #x0001))

(synth-fun round-up ((n (BitVec 16)) (size (BitVec 16))) (BitVec 16)
  ((Start (BitVec 16) (n size (dec Start) (bvnot Start) (bvneg Start)
                       (bvand Start Start) (bvor Start Start) (bvadd Start Start)))))

(constraint (= (round-up #x0005 #x0004) #x0008))
(constraint (= (round-up #x0010 #x0008) #x0010))
(constraint (= (round-up #x0123 #x0010) #x0130))
(constraint (= (round-up #x0a01 #x0100) #x0b00))
(constraint (= (round-up #x0000 #x0002) #x0000))

(check-synth)
