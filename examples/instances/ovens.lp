\ Five batches go into three ovens, two of which are alike. An oven that is lit has a cost.
Minimize
 cost: 10 lit_a + 10 lit_b + 16 lit_c
Subject To
 room_a: 6 a1 + 5 a2 + 4 a3 + 4 a4 + 3 a5 - 9 lit_a <= 0
 room_b: 6 b1 + 5 b2 + 4 b3 + 4 b4 + 3 b5 - 9 lit_b <= 0
 room_c: 6 c1 + 5 c2 + 4 c3 + 4 c4 + 3 c5 - 14 lit_c <= 0
 batch1: a1 + b1 + c1 = 1
 batch2: a2 + b2 + c2 = 1
 batch3: a3 + b3 + c3 = 1
 batch4: a4 + b4 + c4 = 1
 batch5: a5 + b5 + c5 = 1
Binary
 lit_a a1 a2 a3 a4 a5
 lit_b b1 b2 b3 b4 b5
 lit_c c1 c2 c3 c4 c5
End
