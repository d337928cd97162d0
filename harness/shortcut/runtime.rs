//! What the C library would provide: the entry point, the arguments and the memory functions.
#![allow(unsafe_code)]

use core::arch::global_asm;
use core::ffi::{CStr, c_char};
use core::slice;

use crate::os;
use crate::protocol::{PATHS_FILLER, PATHS_SIZE};

global_asm!(
    ".globl _start, memcpy, memset, memcmp, bcmp, strlen, installed_paths",
    "_start: mov rdi, rsp; call {enter}",
    "memcpy: mov rax, rdi; mov rcx, rdx; rep movsb; ret",
    "memset: mov r8, rdi; mov eax, esi; mov rcx, rdx; rep stosb; mov rax, r8; ret",
    "bcmp: memcmp: xor eax, eax",
    "2: sub rdx, 1; jb 3f; movzx eax, byte ptr [rdi]; movzx ecx, byte ptr [rsi]",
    "inc rdi; inc rsi; sub eax, ecx; jz 2b",
    "3: ret",
    "strlen: mov rax, -1",
    "4: inc rax; cmp byte ptr [rdi + rax], 0; jne 4b; ret",
    // Defined here, so that the compiler assumes nothing about what it holds.
    ".pushsection .rodata; installed_paths: .fill {size}, 1, {filler}; .popsection",
    enter = sym enter,
    size = const PATHS_SIZE,
    filler = const PATHS_FILLER,
);

/// The folder of routes and the full client, which `install` wrote over the filler.
pub fn installed_paths() -> [&'static CStr; 2] {
    unsafe extern "C" {
        safe static installed_paths: [u8; PATHS_SIZE];
    }
    let at = |start| CStr::from_bytes_until_nul(&installed_paths[start..]).unwrap_or_default();
    [at(0), at(at(0).count_bytes() + 1)]
}

/// The arguments and variables, as the kernel laid them out.
pub struct Start {
    arguments: *mut *const c_char,
    variables: *const *const c_char,
}

unsafe extern "C" fn enter(stack: *mut usize) -> ! {
    // SAFETY: the first stack holds a count, then two lists of pointers that each end in null.
    let (arguments, variables) = unsafe { (stack.add(1).cast(), stack.add(*stack + 2).cast()) };
    crate::main(Start { arguments, variables })
}

fn strings(list: *const *const c_char) -> impl Iterator<Item = &'static CStr> {
    // SAFETY: `list` is one of the kernel's, and is read only as far as its null.
    (0..).map_while(move |index| unsafe {
        let string = *list.add(index);
        (!string.is_null()).then(|| CStr::from_ptr(string))
    })
}

impl Start {
    pub fn variables(&self) -> impl Iterator<Item = &'static CStr> {
        strings(self.variables)
    }

    /// The number of arguments after the name, and those and the variables, each with its NUL.
    /// `None` if a variable is malformed.
    pub fn strings_after_name(&self) -> Option<(usize, &'static [u8])> {
        let has_name = |text: &CStr| text.to_bytes().iter().position(|&b| b == b'=') > Some(0);
        if !self.variables().all(has_name) {
            return None;
        }
        let name = strings(self.arguments).next()?.to_bytes_with_nul().as_ptr_range();
        let mut end = name.end;
        for string in strings(self.arguments).skip(1).chain(self.variables()) {
            let span = string.to_bytes_with_nul().as_ptr_range();
            end = (span.start == end).then_some(span.end)?;
        }
        // SAFETY: the strings have just been seen to follow each other without a gap.
        let all = unsafe { slice::from_raw_parts(name.end, end.addr() - name.end.addr()) };
        Some((strings(self.arguments).count() - 1, all))
    }

    /// Replaces this process by `program` under `name`. Returns only if that fails.
    pub fn exec(self, program: &CStr, name: &CStr) {
        // SAFETY: both lists are the kernel's, and only a first argument that is there is replaced.
        unsafe {
            if !(*self.arguments).is_null() {
                *self.arguments = name.as_ptr();
                os::exec(program, self.arguments, self.variables);
            }
        }
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    os::complain(b"harness: the warm-start client has failed\n");
    os::exit(126)
}
