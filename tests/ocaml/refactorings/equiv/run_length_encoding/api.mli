val encode : int list -> (int * int) list
val decode : (int * int) list -> int list
