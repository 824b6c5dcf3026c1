val is_leap : int -> bool
val days_in_month : year:int -> month:int -> int
val next_day : int * int * int -> int * int * int
