type config = { host : string; port : int; retries : int; secure : bool }

let default_port ~secure = if secure then 443 else 80

let make ?(host = "localhost") ?port ?(retries = 3) ?(secure = false) () =
  { host; secure; retries = max 0 retries; port = Option.value port ~default:(default_port ~secure) }

let url { host; port; secure; _ } =
  Printf.sprintf "%s://%s:%d" (if secure then "https" else "http") host port

let truthy value = List.mem value [ "1"; "yes" ]

let from_env getenv =
  let host = getenv "HOST" in
  let secure = Option.map truthy (getenv "SECURE") in
  make ?host ?secure ()
