val lower_bound : int array -> int -> int
val mem : int array -> int -> bool
val count_between : int array -> int -> int -> int
