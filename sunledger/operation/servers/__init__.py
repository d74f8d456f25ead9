"""Lists and reads the folders of FTP, SFTP and S3 servers."""
