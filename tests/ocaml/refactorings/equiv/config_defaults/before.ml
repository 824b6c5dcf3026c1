type config = { host : string; port : int; retries : int; secure : bool }

let make ?host ?port ?retries ?secure () =
  let secure = match secure with Some s -> s | None -> false in
  let host = match host with Some h -> h | None -> "localhost" in
  let port = match port with Some p -> p | None -> if secure then 443 else 80 in
  let retries = match retries with Some r -> if r < 0 then 0 else r | None -> 3 in
  { host; port; retries; secure }

let url c =
  (if c.secure then "https://" else "http://") ^ c.host ^ ":" ^ string_of_int c.port

let from_env getenv =
  let host = getenv "HOST" in
  let secure = match getenv "SECURE" with Some "1" | Some "yes" -> true | _ -> false in
  match host with
  | Some host -> make ~host ~secure ()
  | None -> make ~secure ()
