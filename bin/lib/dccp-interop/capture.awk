# Sums up one connection from the fields that read_capture asks tshark for. Packet types are those of RFC 4340 §5.1.
BEGIN {
    OUTGOING = 4
    GOOD = 1
    DATA = 2; DATA_ACK = 4; CLOSE_REQ = 5; CLOSE = 6; RESET = 7
    CLOSED = 1
    reset_by = reset_code = "none"
}

{
    end = ($2 $3) ~ /^(10\.77\.2\.|fd77:2:)/ ? "Linux" : "Evenflow"
    type = $4
    has_data = (type == DATA || type == DATA_ACK) && $6 > 0
}

$1 == OUTGOING {
    if (has_data) {
        if (!passed++) first_s = $9
        last_s = $9
        passed_bytes += $6
    }
    next
}

has_data { sent++ }
$7 != GOOD || $8 != "" { damaged++ }
type == CLOSE_REQ && reset_by == "none" { asked = "CloseReq," }
type == CLOSE && reset_by == "none" { close_by[end] = 1; closing = "Close," }

type == RESET && reset_by == "none" {
    reset_by = end
    reset_code = $5
    closed = reset_code == CLOSED && close_by[end == "Linux" ? "Evenflow" : "Linux"]
}

END {
    printf "sent=%d passed=%d passed_bytes=%d damaged=%d ", sent, passed, passed_bytes, damaged
    printf "mbit_per_s=%f ", (last_s > first_s ? passed_bytes * 8e-6 / (last_s - first_s) : 0)
    printf "closed=%d reset_by=%s reset_code=%s ending=%s\n", closed, reset_by, reset_code,
        asked closing "Reset(" reset_code ")"
}
