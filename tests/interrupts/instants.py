"""Raises KeyboardInterrupt at each instant of some calls in turn, as a debugger could.

An instant is any event that a trace function gets from the package's own Python: a call, a line, a
bytecode or a return. So is the end of a native call, which is where signal handlers run.
"""

import dis
import gc
import itertools
import sys
import threading

import araext

CALLED_BACK = (araext.Gap.__init__.__code__, araext.Piece.__new__.__code__)


def is_ours(frame):
    return frame.f_code in CALLED_BACK or frame.f_globals["__name__"].startswith("araext.")


class Interrupter:
    """Makes calls, raises at one of all their instants, and then makes that call again."""

    def __init__(self, number):
        self.left_count, self.has_raised, self.events = number, False, set()
        # Whether it raised while a public method was returning. That is the same as raising in the
        # caller, before the result is stored.
        self.was_returning = False
        self.other_thread = None  # A function for a second thread to run just before the raise.

    def call(self, method, *arguments):
        before, self.outermost = sys.gettrace(), None
        sys._getframe().f_trace_opcodes = True  # Python 3.12 needs this before `settrace`.
        gc.disable()  # A finalizer of another test's garbage would take the interrupt.
        sys.settrace(self.trace)
        sys.setprofile(self.profile)
        try:
            return method(*arguments)
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
            sys.settrace(before)
            gc.enable()
        return method(*arguments)

    def trace(self, frame, event, _):
        if not is_ours(frame):
            return None
        frame.f_trace, frame.f_trace_opcodes = self.trace, True
        self.outermost = self.outermost or frame
        self.count_instant(frame, event)
        return self.trace

    def profile(self, frame, event, _):
        if event == "c_return" and is_ours(frame):
            self.count_instant(frame, event)

    def count_instant(self, frame, event):
        self.events.add(event)
        self.left_count -= 1
        if self.left_count != -1:
            return
        step = dis.opname[frame.f_code.co_code[frame.f_lasti]]
        self.has_raised = True
        self.was_returning = frame is self.outermost and step.startswith("RETURN_")
        if self.other_thread:
            self.thread = threading.Thread(target=self.other_thread)
            self.thread.start()
            # In a function that native code has called, this thread may be holding the lock.
            self.thread.join(None if frame is self.outermost else 0.001)
        raise KeyboardInterrupt

    def finish(self):
        if self.other_thread and self.has_raised:
            self.thread.join()


def each_instant():
    """Yield an Interrupter for each instant of the calls that the caller makes with it."""
    for number in itertools.count():
        yield (interrupter := Interrupter(number))
        if not interrupter.has_raised:
            assert interrupter.events >= {"call", "line", "opcode", "c_return", "return"}
            return
