val sum : int array -> int
val extremes : int array -> (int * int) option
val clamp_all : int array -> low:int -> high:int -> unit
val dot : int array -> int array -> int
