; The 32 lanes of a warp as coroutines, each on a stack of its own. Number 32 is the scheduler, in warp.py.
; A round of `pass_on` runs every lane up to its next barrier or shuffle, and then returns to the scheduler.

@current = global i32 32
@successors = global [33 x i32] zeroinitializer
@contexts = global [32 x [8192 x i8]] zeroinitializer, align 64
@jumps = global [33 x [512 x i8]] zeroinitializer, align 64
@unstarted = global [33 x i8] zeroinitializer
; Where each lane waits: the site in the high half, and the depth of its stack in the low one.
@places = global [32 x i64] zeroinitializer
; A lane may offer its next value before another has fetched the last, so rounds alternate between two rows.
@offers = global [2 x [32 x i32]] zeroinitializer
@row = global i32 0
@dropped_site = global i32 0
@block = global i32 0
@first_thread = global i32 0
@start = global ptr null
@words = global ptr null

declare i32 @setcontext(ptr)
declare i32 @_setjmp(ptr) returns_twice
declare void @_longjmp(ptr, i32)

; A context only starts a lane: switching by it would cost a system call each time.
define void @pass_on() {
  %me = load i32, ptr @current
  %successor = getelementptr i32, ptr @successors, i32 %me
  %next = load i32, ptr %successor
  store i32 %next, ptr @current
  %from = getelementptr [512 x i8], ptr @jumps, i32 %me
  %jumped = call i32 @_setjmp(ptr %from) returns_twice
  %back = icmp ne i32 %jumped, 0
  br i1 %back, label %done, label %leave
leave:
  %flag = getelementptr i8, ptr @unstarted, i32 %next
  %unstarted = load i8, ptr %flag
  store i8 0, ptr %flag
  %fresh = icmp ne i8 %unstarted, 0
  br i1 %fresh, label %begin, label %resume
begin:
  %context = getelementptr [8192 x i8], ptr @contexts, i32 %next
  call i32 @setcontext(ptr %context)
  unreachable
resume:
  %to = getelementptr [512 x i8], ptr @jumps, i32 %next
  call void @_longjmp(ptr %to, i32 1)
  unreachable
done:
  ret void
}

define void @wait_at(i32 %site) {
  %frame = alloca i8
  %address = ptrtoint ptr %frame to i64
  %depth = and i64 %address, 262143 ; stacks lie 2**18 bytes apart
  %wide = sext i32 %site to i64
  %high = shl i64 %wide, 32
  %place = or i64 %high, %depth
  %me = load i32, ptr @current
  %mine = getelementptr i64, ptr @places, i32 %me
  store i64 %place, ptr %mine
  call void @pass_on()
  ret void
}

; Site 0 is the end of the kernel. From there a lane goes on as the same lane of the next warp.
define void @lane_main() {
  br label %again
again:
  %start = load ptr, ptr @start
  %words = load ptr, ptr @words
  call void %start(ptr %words)
  call void @wait_at(i32 0)
  br label %again
}

define void @emulated_barrier(i32 %site, i32 %mask) {
  %dropped = load i32, ptr @dropped_site
  %skip = icmp eq i32 %site, %dropped
  br i1 %skip, label %done, label %wait
wait:
  %whole = icmp eq i32 %mask, -1
  %checked = select i1 %whole, i32 %site, i32 -1
  call void @wait_at(i32 %checked)
  br label %done
done:
  ret void
}

; Only the butterfly (mode 3) over a whole warp. Anything else waits at site -1, which the scheduler refuses.
define {i32, i1} @emulated_shuffle(i32 %site, i32 %mask, i32 %mode, i32 %value, i32 %distance, i32 %clamp) {
  %whole = icmp eq i32 %mask, -1
  %butterfly = icmp eq i32 %mode, 3
  %unsplit = icmp eq i32 %clamp, 31
  %both = and i1 %whole, %butterfly
  %known = and i1 %both, %unsplit
  %checked = select i1 %known, i32 %site, i32 -1
  %me = load i32, ptr @current
  %row = load i32, ptr @row
  %mine = getelementptr [32 x i32], ptr @offers, i32 %row, i32 %me
  store i32 %value, ptr %mine
  call void @wait_at(i32 %checked)
  %bits = and i32 %distance, 31
  %partner = xor i32 %me, %bits
  %theirs = getelementptr [32 x i32], ptr @offers, i32 %row, i32 %partner
  %received = load i32, ptr %theirs
  %result = insertvalue {i32, i1} {i32 0, i1 true}, i32 %received, 0
  ret {i32, i1} %result
}

define i32 @emulated_thread() {
  %first = load i32, ptr @first_thread
  %me = load i32, ptr @current
  %thread = add i32 %first, %me
  ret i32 %thread
}

define i32 @emulated_block() {
  %block = load i32, ptr @block
  ret i32 %block
}

define i32 @emulated_zero() {
  ret i32 0
}
