import pytest

from pipeline.database import connect


def test_duckdbs_report_of_ctrl_c_is_an_ordinary_interrupt():
    with pytest.raises(KeyboardInterrupt), connect():
        raise RuntimeError("Query interrupted")
    with pytest.raises(RuntimeError, match="other"), connect():
        raise RuntimeError("other")


def test_running_out_of_room_is_a_fault_of_the_machine():
    def run():
        with connect() as connection:
            connection.execute("set memory_limit = '20MB'; set max_temp_directory_size = '1MB'")
            connection.execute("select count(distinct range) from range(50000000)").fetchall()

    with pytest.raises(OSError, match="Out of Memory"):
        run()
