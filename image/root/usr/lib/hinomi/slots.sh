# shellcheck shell=sh
# The two slots, as the boot loader's variables describe them. For each of A and B:
#   _OK      it may be started
#   _TRY     how many starts in a row have not been vouched for
#   _PROVEN  it has passed its trial

block=/boot/efi/EFI/BOOT/grubenv
variable() { grub-editenv $block list | sed -n "s/^$1=//p"; }
set_variables() { grub-editenv $block set "$@"; }

this=$(sed -n 's/.*rauc\.slot=\([AB]\).*/\1/p' /proc/cmdline)
# shellcheck disable=SC2034
other=$(echo "$this" | tr AB BA)
is_proven() { [ "$(variable "${this}_PROVEN")" = 1 ]; }
