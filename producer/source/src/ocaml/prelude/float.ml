type fpclass = Stdlib.fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan
type t = float

module Array = struct
  type t = floatarray
  val length : t -> int
  val get : t -> int -> float
  val set : t -> int -> float -> unit
  val make : int -> float -> t
  val create : int -> t
  val init : int -> (int -> float) -> t
  val append : t -> t -> t
  val concat : t list -> t
  val sub : t -> int -> int -> t
  val copy : t -> t
  val fill : t -> int -> int -> float -> unit
  val blit : t -> int -> t -> int -> int -> unit
  val to_list : t -> float list
  val of_list : float list -> t
  val iter : (float -> unit) -> t -> unit
  val iteri : (int -> float -> unit) -> t -> unit
  val map : (float -> float) -> t -> t
  val mapi : (int -> float -> float) -> t -> t
  val fold_left : ('a -> float -> 'a) -> 'a -> t -> 'a
  val fold_right : (float -> 'a -> 'a) -> t -> 'a -> 'a
  val iter2 : (float -> float -> unit) -> t -> t -> unit
  val map2 : (float -> float -> float) -> t -> t -> t
  val for_all : (float -> bool) -> t -> bool
  val exists : (float -> bool) -> t -> bool
  val mem : float -> t -> bool
  val mem_ieee : float -> t -> bool
  val sort : (float -> float -> int) -> t -> unit
  val stable_sort : (float -> float -> int) -> t -> unit
  val fast_sort : (float -> float -> int) -> t -> unit
  val to_seq : t -> float Seq.t
  val to_seqi : t -> (int * float) Seq.t
  val of_seq : float Seq.t -> t
  val map_to_array : (float -> 'a) -> t -> 'a array
  val map_from_array : ('a -> float) -> 'a array -> t
  val unsafe_get : t -> int -> float
  val unsafe_set : t -> int -> float -> unit
end

module ArrayLabels = struct
  type t = floatarray
  val length : t -> int
  val get : t -> int -> float
  val set : t -> int -> float -> unit
  val make : int -> float -> t
  val create : int -> t
  val init : int -> f:(int -> float) -> t
  val append : t -> t -> t
  val concat : t list -> t
  val sub : t -> pos:int -> len:int -> t
  val copy : t -> t
  val fill : t -> pos:int -> len:int -> float -> unit
  val blit : src:t -> src_pos:int -> dst:t -> dst_pos:int -> len:int -> unit
  val to_list : t -> float list
  val of_list : float list -> t
  val iter : f:(float -> unit) -> t -> unit
  val iteri : f:(int -> float -> unit) -> t -> unit
  val map : f:(float -> float) -> t -> t
  val mapi : f:(int -> float -> float) -> t -> t
  val fold_left : f:('a -> float -> 'a) -> init:'a -> t -> 'a
  val fold_right : f:(float -> 'a -> 'a) -> t -> init:'a -> 'a
  val iter2 : f:(float -> float -> unit) -> t -> t -> unit
  val map2 : f:(float -> float -> float) -> t -> t -> t
  val for_all : f:(float -> bool) -> t -> bool
  val exists : f:(float -> bool) -> t -> bool
  val mem : float -> set:t -> bool
  val mem_ieee : float -> set:t -> bool
  val sort : cmp:(float -> float -> int) -> t -> unit
  val stable_sort : cmp:(float -> float -> int) -> t -> unit
  val fast_sort : cmp:(float -> float -> int) -> t -> unit
  val to_seq : t -> float Seq.t
  val to_seqi : t -> (int * float) Seq.t
  val of_seq : float Seq.t -> t
  val map_to_array : f:(float -> 'a) -> t -> 'a array
  val map_from_array : f:('a -> float) -> 'a array -> t
  val unsafe_get : t -> int -> float
  val unsafe_set : t -> int -> float -> unit
end

(* Unknown functions that have no effect and always return. *)

external neg : float -> float = "%skolem.pure"
external add : float -> float -> float = "%skolem.pure"
external sub : float -> float -> float = "%skolem.pure"
external mul : float -> float -> float = "%skolem.pure"
external div : float -> float -> float = "%skolem.pure"
external fma : float -> float -> float -> float = "%skolem.pure"
external rem : float -> float -> float = "%skolem.pure"
external succ : float -> float = "%skolem.pure"
external pred : float -> float = "%skolem.pure"
external abs : float -> float = "%skolem.pure"
external is_finite : float -> bool = "%skolem.pure"
external is_infinite : float -> bool = "%skolem.pure"
external is_nan : float -> bool = "%skolem.pure"
external is_integer : float -> bool = "%skolem.pure"
external of_int : int -> float = "%skolem.pure"
external to_int : float -> int = "%skolem.pure"
external of_string_opt : string -> float option = "%skolem.pure"
external to_string : float -> string = "%skolem.pure"
external classify_float : float -> fpclass = "%skolem.pure"
external pow : float -> float -> float = "%skolem.pure"
external sqrt : float -> float = "%skolem.pure"
external cbrt : float -> float = "%skolem.pure"
external exp : float -> float = "%skolem.pure"
external exp2 : float -> float = "%skolem.pure"
external log : float -> float = "%skolem.pure"
external log10 : float -> float = "%skolem.pure"
external log2 : float -> float = "%skolem.pure"
external expm1 : float -> float = "%skolem.pure"
external log1p : float -> float = "%skolem.pure"
external cos : float -> float = "%skolem.pure"
external sin : float -> float = "%skolem.pure"
external tan : float -> float = "%skolem.pure"
external acos : float -> float = "%skolem.pure"
external asin : float -> float = "%skolem.pure"
external atan : float -> float = "%skolem.pure"
external atan2 : float -> float -> float = "%skolem.pure"
external hypot : float -> float -> float = "%skolem.pure"
external cosh : float -> float = "%skolem.pure"
external sinh : float -> float = "%skolem.pure"
external tanh : float -> float = "%skolem.pure"
external acosh : float -> float = "%skolem.pure"
external asinh : float -> float = "%skolem.pure"
external atanh : float -> float = "%skolem.pure"
external erf : float -> float = "%skolem.pure"
external erfc : float -> float = "%skolem.pure"
external trunc : float -> float = "%skolem.pure"
external round : float -> float = "%skolem.pure"
external ceil : float -> float = "%skolem.pure"
external floor : float -> float = "%skolem.pure"
external next_after : float -> float -> float = "%skolem.pure"
external copy_sign : float -> float -> float = "%skolem.pure"
external sign_bit : float -> bool = "%skolem.pure"
external frexp : float -> float * int = "%skolem.pure"
external ldexp : float -> int -> float = "%skolem.pure"
external modf : float -> float * float = "%skolem.pure"
external compare : t -> t -> int = "%skolem.pure"
external equal : t -> t -> bool = "%skolem.pure"
external min : t -> t -> t = "%skolem.pure"
external max : float -> float -> float = "%skolem.pure"
external min_max : float -> float -> float * float = "%skolem.pure"
external min_num : t -> t -> t = "%skolem.pure"
external max_num : t -> t -> t = "%skolem.pure"
external min_max_num : float -> float -> float * float = "%skolem.pure"
external hash : t -> int = "%skolem.pure"

(* Unknown. *)

val zero : float
val one : float
val minus_one : float
val infinity : float
val neg_infinity : float
val nan : float
val pi : float
val max_float : float
val min_float : float
val epsilon : float
val of_string : string -> float
