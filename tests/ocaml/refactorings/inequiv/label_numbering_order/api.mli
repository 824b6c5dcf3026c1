type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
val number : 'a tree -> (int * 'a) tree
val height : 'a tree -> int
