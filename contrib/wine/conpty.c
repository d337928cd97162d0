/* Wine 8's console exits when it is asked to inherit the cursor, which portable-pty always asks.
 * That crate prefers a conpty.dll to the system's functions, so this one passes on no flags. */

#define _WIN32_WINNT 0x0A00
#define NTDDI_VERSION 0x0A000006
#include <windows.h>

HRESULT WINAPI create_without_flags(COORD size, HANDLE input, HANDLE output, DWORD flags,
                                    HPCON *console) {
    return CreatePseudoConsole(size, input, output, 0, console);
}
