type form = { name : string; age : int; email : string option; terms : bool }
type account = { login : string; adult : bool; contact : string }
val validate : taken:(string -> bool) -> form -> (account, string) result
