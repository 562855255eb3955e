# Methods that take one argument and the list for their results, and are called for every packet.
#
# Under the stable ABI of Python 3.11, Cython passes two arguments in a tuple, which makes such a
# call a third slower. So these methods are C functions of CPython's kind METH_FASTCALL.

from cpython.object cimport PyObject, PyTypeObject


cdef extern from "Python.h":
    const int METH_FASTCALL
    ctypedef void *PyCFunction
    ctypedef struct PyMethodDef:
        const char *ml_name
        PyCFunction ml_meth
        int ml_flags
        const char *ml_doc

    # CPython has a shortcut for calling the method, but only on an object of exactly this class.
    object new_method "PyDescr_NewMethod"(PyTypeObject *owner, PyMethodDef *definition)


cdef inline PyMethodDef define_method(const char *name, void *function) noexcept:
    """`function` takes the object, an array of the arguments, and their count."""
    return PyMethodDef(name, <PyCFunction>function, METH_FASTCALL, NULL)


cdef inline PyObject *list_argument(PyObject **arguments, Py_ssize_t count) except NULL:
    """Return the second of the two arguments, which must be a list."""
    if count != 2 or type(<object>arguments[1]) is not list:
        raise TypeError("this method takes one argument and a list")
    return arguments[1]
