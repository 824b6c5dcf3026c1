val histogram : int list -> int list
val passed : int list -> int * int
