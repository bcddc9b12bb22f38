; What every program's code may call. LLVM drops the parts that it does not use.

declare i32 @memcmp(ptr, ptr, i64)
declare i32 @snprintf(ptr, i64, ptr, ...)
declare double @strtod(ptr, ptr)
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)

; Loops count the fuel that they burn, and look at the clock each time that it has added up.
@fuel = linkonce_odr hidden global i64 0, align 8
; The function that reads the clock, the time allowed, and when this task first looked (or -1).
@watchdog = linkonce_odr hidden global { ptr, i64, i64 } zeroinitializer, align 8

; Timing starts at the first look, so a scan with no long loop never reads the clock.
define internal i1 @overdue(ptr %state) cold noinline nounwind memory(argmem: readwrite, inaccessiblemem: readwrite) {
  %allowed.at = getelementptr i64, ptr %state, i64 1
  %started.at = getelementptr i64, ptr %state, i64 2
  %clock = load volatile ptr, ptr %state
  %now = call i64 %clock()
  %earlier = load volatile i64, ptr %started.at
  %first = icmp slt i64 %earlier, 0
  %started = select i1 %first, i64 %now, i64 %earlier
  store volatile i64 %started, ptr %started.at
  %used = sub i64 %now, %started
  %allowed = load volatile i64, ptr %allowed.at
  %late = icmp sgt i64 %used, %allowed
  ret i1 %late
}

define weak_odr void @set_watchdog(ptr %clock, i64 %allowed) nounwind {
  store volatile ptr %clock, ptr @watchdog
  store volatile i64 %allowed, ptr getelementptr (i64, ptr @watchdog, i64 1)
  ret void
}

define internal void @start_task() alwaysinline nounwind {
  store i64 0, ptr @fuel
  store volatile i64 -1, ptr getelementptr (i64, ptr @watchdog, i64 2)
  ret void
}

; Puts bytes after the first %used of a string, as many as fit, and returns its new length.
define internal i64 @append(ptr %string, i64 %capacity, i64 %used, ptr %bytes, i64 %count) noinline nounwind {
  %room = sub i64 %capacity, %used
  %fits = icmp ult i64 %count, %room
  %taken = select i1 %fits, i64 %count, i64 %room
  %text = getelementptr i8, ptr %string, i64 2
  %end = getelementptr i8, ptr %text, i64 %used
  call void @llvm.memmove.p0.p0.i64(ptr %end, ptr %bytes, i64 %taken, i1 false)
  %length = add i64 %used, %taken
  %stored = trunc i64 %length to i16
  store i16 %stored, ptr %string
  ret i64 %length
}

; Negative, 0 or positive as the first text sorts before, with or after the second.
define internal i64 @compare(ptr %one, i64 %one.count, ptr %other, i64 %other.count) noinline nounwind {
  %longer = sub i64 %one.count, %other.count
  %shorter = icmp slt i64 %longer, 0
  %shared = select i1 %shorter, i64 %one.count, i64 %other.count
  %order = call i32 @memcmp(ptr %one, ptr %other, i64 %shared)
  %wide = sext i32 %order to i64
  %alike = icmp eq i32 %order, 0
  %result = select i1 %alike, i64 %longer, i64 %wide
  ret i64 %result
}

; The position, from 1, of the first place where the second text stands in the first, or 0.
define internal i64 @find(ptr %text, i64 %count, ptr %wanted, i64 %wanted.count) noinline nounwind {
start:
  %last = sub i64 %count, %wanted.count
  %empty = icmp eq i64 %wanted.count, 0
  br i1 %empty, label %absent, label %next
next:
  %offset = phi i64 [ 0, %start ], [ %position, %try ]
  %past = icmp sgt i64 %offset, %last
  br i1 %past, label %absent, label %try
try:
  %position = add i64 %offset, 1
  %here = getelementptr i8, ptr %text, i64 %offset
  %order = call i32 @memcmp(ptr %here, ptr %wanted, i64 %wanted.count)
  %alike = icmp eq i32 %order, 0
  br i1 %alike, label %found, label %next
found:
  ret i64 %position
absent:
  ret i64 0
}
