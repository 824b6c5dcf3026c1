(* Unknown functions that have no effect and always return. *)

external concat : string -> string -> string = "%skolem.pure"
external is_relative : string -> bool = "%skolem.pure"
external is_implicit : string -> bool = "%skolem.pure"
external check_suffix : string -> string -> bool = "%skolem.pure"
external chop_suffix_opt : suffix:string -> string -> string option = "%skolem.pure"
external extension : string -> string = "%skolem.pure"
external remove_extension : string -> string = "%skolem.pure"
external basename : string -> string = "%skolem.pure"
external dirname : string -> string = "%skolem.pure"
external quote : string -> string = "%skolem.pure"

(* Unknown. *)

val current_dir_name : string
val parent_dir_name : string
val dir_sep : string
val chop_suffix : string -> string -> string
val chop_extension : string -> string
val null : string
val temp_file : ?temp_dir:string -> string -> string -> string
val open_temp_file : ?mode:open_flag list -> ?perms:int -> ?temp_dir:string -> string -> string -> string * out_channel
val get_temp_dir_name : unit -> string
val set_temp_dir_name : string -> unit
val temp_dir_name : string
val quote_command : string -> ?stdin:string -> ?stdout:string -> ?stderr:string -> string list -> string
